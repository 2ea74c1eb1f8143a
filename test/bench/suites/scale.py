"""Ten times the rows, a sixteenth of the memory, and a second core."""

import functools
import random
import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import answers
import indexes
import joins
import neighbours
import report
import sampling
import sets
import tokens
import usage
from answers import Answer
from bench import Bench, BenchError
from corpora import COPIES, LINES, SOURCES, TENFOLD_LINES, Corpus, substitution
from indexes import Index, Search, Searches, Split
from joins import ID_BITS, ID_MASK, Accuracy, Join, Pairs, Result
from report import progress
from usage import Usage

CORPORA = (LINES, TENFOLD_LINES, SOURCES)
CORES = (1, 2)

THRESHOLD = 0.8
LOW_THRESHOLD = 0.5

# Recall is judged on the pairs of the rows whose keys are multiples of this.
STRIDE = 10

SHINGLE_WORDS = 5
SMALL_MEMORY = "16MB"

SEARCHES = 1000
INDEX = Index("bayeslsh", "bayeslsh (value)")
SEARCH = Search(
    f"WHERE jaccard_at_least(value, %s::text, {THRESHOLD})",
    {"max_parallel_workers_per_gather": "0"},
)


@dataclass(frozen=True)
class Run:
    result: Result
    usage: Usage

    def columns(self, accuracy: Accuracy) -> dict[str, str]:
        # The backend's high-water mark sees a peak that falls between samples.
        private = max(self.usage.private_bytes or 0, self.result.peak_bytes or 0)
        return (
            {"exact pairs in sample": f"{accuracy.exact_pairs:,}"}
            | accuracy.columns()
            | {
                "private, MB": report.megabytes(private or None),
                "shared, MB": report.megabytes(self.usage.shared_bytes),
                "files, MB": report.megabytes(self.usage.temporary_bytes),
                "time, s": report.figure(self.result.seconds),
            }
        )


def _with(bench: Bench, settings: dict[str, str]) -> Bench:
    return replace(bench, database=bench.database.with_settings(settings))


def _on_cores(bench: Bench, cores: int) -> Bench:
    names = ("max_parallel_workers_per_gather", "max_parallel_maintenance_workers")
    return _with(bench, dict.fromkeys(names, str(cores - 1)))


def _run(bench: Bench, join: Join, cores: int) -> Run:
    with usage.watch(_on_cores(bench, cores)) as (watched, seen):
        result = joins.measure(watched, join)
    # The mark of a leader also counts the segments that it has shared.
    return Run(result if cores == 1 else replace(result, peak_bytes=None), seen)


def _require_same(join: Join, results: Sequence[Result]) -> None:
    first, *others = (sorted(result.pairs) for result in results)
    if any(other != first for other in others):
        raise BenchError(f"{join}: the pairs depend on the number of workers")


def _runs(bench: Bench, join: Join) -> dict[int, Run]:
    runs = {cores: _run(bench, join, cores) for cores in CORES}
    _require_same(join, [run.result for run in runs.values()])
    return runs


def _sampled_pairs(bench: Bench, join: Join, cut: Callable[[str], set[bytes]]) -> Pairs:
    """The exact pairs in which either row is sampled."""

    def find() -> Pairs:
        progress(f"{join}: finding the sampled rows' pairs in numpy, for later runs too")
        texts = bench.database.texts(join.corpus)
        keys = list(texts)
        sample = [place for place, key in enumerate(keys) if key % STRIDE == 0]
        found = neighbours.pairs(sets.numbered(map(cut, texts.values())), sample, join.threshold)
        return joins.pack(sorted({(keys[min(pair)], keys[max(pair)]) for pair in found}))

    return joins.remember(bench, replace(join, metric=f"{join.metric}-1-in-{STRIDE}"), find)


def _judge(exact: Pairs, pairs: Pairs, rows: int, copies: int = 1) -> tuple[Accuracy, int]:
    """Judge the pairs among `copies` copies of the rows. Also count those that link two."""
    sampled, across = [], 0
    for pair in pairs:
        keys = pair >> ID_BITS, pair & ID_MASK
        if (keys[0] - 1) // rows != (keys[1] - 1) // rows:
            across += 1
        elif any(((key - 1) % rows + 1) % STRIDE == 0 for key in keys):
            sampled.append(keys)
    shifts = range(0, copies * rows, rows)
    wanted = (((pair >> ID_BITS) + by, (pair & ID_MASK) + by) for by in shifts for pair in exact)
    return joins.compare(joins.pack(wanted), joins.pack(sampled)), across


def _more_rows(bench: Bench) -> None:
    exact = _sampled_pairs(bench, Join(LINES, THRESHOLD), tokens.trigrams)
    lines = bench.database.row_count(LINES)
    runs = {corpus: _runs(bench, Join(corpus, THRESHOLD)) for corpus in (LINES, TENFOLD_LINES)}
    rows = []
    for corpus, copies in ((LINES, 1), (TENFOLD_LINES, COPIES)):
        for cores, run in runs[corpus].items():
            accuracy, across = _judge(exact, run.result.pairs, lines, copies)
            ratio = run.result.seconds / runs[LINES][cores].result.seconds
            rows.append(
                {
                    "corpus": corpus.name,
                    "cores": str(cores),
                    "rows": f"{lines * copies:,}",
                    "pairs per row": report.figure(len(run.result.pairs) / (lines * copies)),
                }
                | run.columns(accuracy)
                | {"over lines": report.figure(ratio)}
            )
    report.heading(f"Ten times the rows, joined at {THRESHOLD}")
    report.table(rows)
    report.paragraph(
        f"`{TENFOLD_LINES.name}` is {COPIES} copies of `{LINES.name}`, each but the first under "
        "its own seeded substitution of letters and digits. That keeps the pairs within a copy, "
        "and leaves two copies less alike than two samples of one language would be. The sample is "
        f"one line in {STRIDE} of every copy, and its exact pairs within that copy come from "
        f"numpy. The {across:,} pairs found between copies are not judged. {usage.METHOD} Both "
        "numbers of cores gave the same pairs."
    )


def _less_memory(bench: Bench) -> None:
    cut = functools.partial(tokens.shingles, size=SHINGLE_WORDS)
    count = bench.database.row_count(SOURCES)
    small = _with(bench, {"bayeslsh.work_mem": SMALL_MEMORY})
    rows = []
    for threshold in (LOW_THRESHOLD, THRESHOLD):
        join = Join(SOURCES, threshold, value=f"word_shingles(value, {SHINGLE_WORDS})")
        exact = _sampled_pairs(bench, join, cut)
        for cores, run in _runs(small, join).items():
            rows.append(
                join.columns()
                | {"cores": str(cores), "found": f"{len(run.result.pairs):,}"}
                | run.columns(_judge(exact, run.result.pairs, count)[0])
            )
    report.heading(f"{SHINGLE_WORDS}-word shingles, with `bayeslsh.work_mem = '{SMALL_MEMORY}'`")
    report.table(rows)
    report.paragraph(
        f"The sample is one in {STRIDE} of the {count:,} rows, and its exact pairs come from "
        f"numpy. Times include making the shingles. {usage.METHOD}"
    )


def _whole(corpus: Corpus) -> Split:
    return Split(corpus, stride=1 << ID_BITS)


def _build_seconds(bench: Bench) -> float:
    times = []
    for _ in range(joins.MAX_RUNS):
        with indexes.build(bench, _whole(LINES), INDEX) as built:
            times.append(built.seconds)
    return statistics.median(times)


def _more_cores(bench: Bench) -> None:
    benches = [_on_cores(bench, cores) for cores in CORES]
    seconds = {}
    for join in (Join(LINES, THRESHOLD), Join(LINES, LOW_THRESHOLD)):
        results = [joins.measure(each, join) for each in benches]
        _require_same(join, results)
        seconds[f"join at {join.threshold}"] = [result.seconds for result in results]
    seconds["index build"] = [_build_seconds(each) for each in benches]
    report.heading(f"A second core, on {LINES.name}")
    report.table(
        [
            {
                "work": name,
                "one core, s": report.figure(one),
                "two cores, s": report.figure(two),
                "ratio": report.figure(one / two),
            }
            for name, (one, two) in seconds.items()
        ]
    )
    report.paragraph(
        "Two cores are a leader and one worker. Nothing samples memory meanwhile. A build's time "
        f"is the median of {joins.MAX_RUNS}."
    )


def _in_copy(answer: Answer, copy: int, lines: int) -> Answer:
    right = frozenset(key + copy * lines for key in answer.right)
    return Answer(answer.sought.translate(substitution(copy)), right, answer.wanted)


def _searches(bench: Bench) -> None:
    texts = bench.database.texts(LINES)
    chance = random.Random(0)
    sample = sampling.spread(sorted(texts.values(), key=len), 1, SEARCHES)
    sought = [answers.misspell(text, chance) for [text] in sample]
    scores = answers.jaccard(bench.cache, texts, sought, THRESHOLD)
    right = [one.at_least(THRESHOLD) for one in scores]
    results: list[Searches] = []
    rows = []
    for corpus, copies in ((LINES, 1), (TENFOLD_LINES, COPIES)):
        spread = [_in_copy(each, place % copies, len(texts)) for place, each in enumerate(right)]
        with indexes.build(_on_cores(bench, max(CORES)), _whole(corpus), INDEX) as built:
            results.append(built.search(SEARCH, spread))
        rows.append(
            {
                "corpus": corpus.name,
                "build, s": report.figure(built.seconds),
                "size, MB": report.megabytes(built.size),
            }
            | results[-1].columns(results[0])
        )
    report.heading(f"Ten times the rows, searched at {THRESHOLD}")
    report.table(rows)
    report.paragraph(
        f"A search is for a line with 1 to {answers.MAX_TYPOS} characters replaced, in each copy "
        "by turns, and its right answers come from scoring every line in numpy. The index has no "
        "options, is built on two cores, and is read into shared buffers with its table. A time is "
        f"the mean that a client sees, and a ratio is over that of `{LINES.name}`."
    )


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    if LINES in corpora:
        _more_cores(bench)
    if TENFOLD_LINES in corpora:
        bench.database.load(LINES, bench.cache)
        _more_rows(bench)
        _searches(bench)
    if SOURCES in corpora:
        _less_memory(bench)
