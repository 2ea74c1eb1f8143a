"""Near-duplicates of short and of long texts, from text to checked pairs, beside rensa."""

import functools
from collections.abc import Callable, Sequence

import joins
import report
import stages
from bench import Bench
from corpora import GLOSSES, SOURCES, Corpus
from joins import Join, Pairs
from peers import rensa_lsh

SHINGLE_WORDS = 5

# Each join, and how the peer cuts its texts.
JOINS: dict[Join, Callable[[str], list[str]]] = {
    Join(GLOSSES, 0.8): rensa_lsh.trigrams,
    Join(SOURCES, 0.8, value=f"word_shingles(value, {SHINGLE_WORDS})"): functools.partial(
        rensa_lsh.shingles, size=SHINGLE_WORDS
    ),
}
CORPORA = tuple(join.corpus for join in JOINS)


def _columns(exact: Pairs, pairs: Pairs, seconds: Sequence[float], ours: float) -> dict[str, str]:
    titles = ("tokens, s", "search, s", "check, s", "total, s", "ratio")
    figures = map(report.figure, (*seconds, sum(seconds), sum(seconds) / ours))
    return joins.compare(exact, pairs).columns() | dict(zip(titles, figures, strict=True))


def _rows(bench: Bench, join: Join) -> list[dict[str, str]]:
    exact = joins.join_exactly(bench, join)
    with bench.database.timed_session() as session:
        pairs = joins.pack(session.execute(join.statement()))
    runs = (stages.run(bench, join, {}) for _ in range(joins.MAX_RUNS))
    done = sorted(runs, key=lambda run: run["total"].seconds)[joins.MAX_RUNS // 2]
    total, read, check = (done[stage].seconds for stage in ("total", "read", "check"))
    rows = [
        {"join": str(join), "by": "bayeslsh"}
        | _columns(exact, pairs, (read, total - read - check, check), total)
    ]
    if bench.peers:
        search = rensa_lsh.Search(bench, join, JOINS[join])
        best = search.fastest(exact)
        seconds = (search.token_seconds, best.search_seconds, best.check_seconds)
        rows.append(
            {"join": str(join), "by": f"rensa, {best.setup.bands} bands of {best.setup.width}"}
            | _columns(exact, best.pairs, seconds, total)
        )
    return rows


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    rows = [row for join in JOINS if join.corpus in corpora for row in _rows(bench, join)]
    report.heading("Near-duplicates, beside rensa" if bench.peers else "Near-duplicates")
    report.table(rows)
    report.paragraph(
        f"`glosses` is joined on trigrams, and `sources` on {SHINGLE_WORDS}-word shingles. Exact "
        "pairs are those of `recall => 1`. Times are processor time, and ours are of the median of "
        f"{joins.MAX_RUNS} runs. Our time for tokens includes reading and decompressing the table. "
        "The search is all between the tokens and the exact check: sketches, candidates and, for "
        "us, planning and verifying."
    )
    if bench.peers:
        report.paragraph(rensa_lsh.method())
