"""Timing similar_pairs(), and judging the pairs that it or a peer found."""

import statistics
from array import array
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from psycopg.sql import SQL, Composed, Identifier, Literal

import machine
import report
from bench import Bench, BenchError
from cache import cached
from corpora import Corpus
from database import Session, scalar
from report import progress
from timing import Stopwatch

# A short join is noisy, so it is run again while these allow, and its median time is taken.
MAX_RUNS = 3
REPEAT_SECONDS = 3

# There may be millions of pairs, so each is packed into one integer: id1 above id2.
Pairs: TypeAlias = "array[int]"
ID_BITS = 32
ID_MASK = (1 << ID_BITS) - 1

# The SQL functions that score a pair of feature sets.
FUNCTIONS = {"jaccard": "jaccard_similarity", "containment": "jaccard_containment"}

METHOD = (
    "Times are from table to counted pairs, at the default recall; a join that takes under "
    f"{REPEAT_SECONDS} seconds gives the median of up to {MAX_RUNS} runs. Memory is the "
    "backend's private memory, the result included."
)


def pack(pairs: Iterable[tuple[int, ...]]) -> Pairs:
    return array("q", (id1 << ID_BITS | id2 for id1, id2 in pairs))


@dataclass(frozen=True)
class Join:
    """A join of a corpus with itself, or with another."""

    corpus: Corpus
    threshold: float
    metric: str = "jaccard"
    other: Corpus | None = None
    # What is joined: an expression of a corpus's column.
    value: str = "value"

    def __str__(self) -> str:
        return f"{self.name} at {self.threshold}"

    @property
    def corpora(self) -> list[Corpus]:
        return [self.corpus, self.other] if self.other else [self.corpus]

    @property
    def name(self) -> str:
        return "+".join(corpus.name for corpus in self.corpora)

    def columns(self) -> dict[str, str]:
        return {"corpus": self.name, "threshold": str(self.threshold)}

    def statement(self, *, exact: bool = False, scores: bool = False) -> Composed:
        rows = SQL("SELECT id, {} FROM {}")
        queries = (rows.format(SQL(self.value), Identifier(side.name)) for side in self.corpora)
        return SQL("SELECT id1, id2{} FROM similar_pairs({}, {}, metric => {}{})").format(
            SQL(", similarity" if scores else ""),
            SQL(", ").join(Literal(query.as_string()) for query in queries),
            self.threshold,
            self.metric,
            SQL(", recall => 1" if exact else ""),
        )


@dataclass(frozen=True)
class Result:
    seconds: float
    pairs: Pairs
    peak_bytes: int | None = None


@dataclass(frozen=True)
class Accuracy:
    exact_pairs: int
    # How many of those were found.
    true_pairs: int
    # Pairs below the threshold, and repeats.
    false_pairs: int

    def columns(self) -> dict[str, str]:
        return {
            "recall": report.share(self.true_pairs, self.exact_pairs),
            "false pairs": f"{self.false_pairs:,}",
        }


def columns(bench: Bench, join: Join, result: Result, accuracy: Accuracy) -> dict[str, str]:
    """The row of a report for one of our joins."""
    return (
        join.columns()
        | {
            "rows": " + ".join(f"{bench.database.row_count(side):,}" for side in join.corpora),
            "exact pairs": f"{accuracy.exact_pairs:,}",
            "found": f"{len(result.pairs):,}",
        }
        | accuracy.columns()
        | {
            "time, s": report.figure(result.seconds),
            "peak memory, MB": report.megabytes(result.peak_bytes),
        }
    )


def ratio_columns(theirs: float, ours: float) -> dict[str, str]:
    return {"bayeslsh, s": report.figure(ours), "ratio": report.figure(theirs / ours)}


def _fetch(session: Session) -> Iterator[tuple[int, ...]]:
    while rows := session.execute("FETCH 100000 FROM pairs", binary=True).fetchall():
        yield from rows


def _count(session: Session, join: Join) -> float:
    """Time the join from table to counted pairs, and leave them in a cursor."""
    session.execute("BEGIN")
    with Stopwatch() as watch:
        # Unlike count(*), this can be rewound, which saves joining again to see the pairs.
        session.execute(SQL("DECLARE pairs SCROLL CURSOR FOR {}").format(join.statement()))
        session.execute("MOVE ALL IN pairs")
    return watch.seconds


def measure(bench: Bench, join: Join) -> Result:
    """Time the join. Each run has a new backend, whose peak memory is thus the join's."""
    progress(f"{join}: bayeslsh")
    with bench.database.timed_session() as session:
        times = [_count(session, join)]
        peak_bytes = machine.peak_private_bytes(session)
        session.execute("MOVE ABSOLUTE 0 IN pairs")
        pairs = pack(_fetch(session))
    while len(times) < MAX_RUNS and sum(times) < REPEAT_SECONDS:
        with bench.database.timed_session() as session:
            times.append(_count(session, join))
    return Result(statistics.median(times), pairs, peak_bytes)


def _count_qualifying(bench: Bench, join: Join, pairs: set[int]) -> int:
    """How many of the pairs reach the threshold, by the metric's own SQL function."""
    # A row is in many pairs, so its text is cut only once.
    query = SQL(
        """
        WITH a AS MATERIALIZED (SELECT id, to_featureset(value) AS value FROM {first}),
             b AS MATERIALIZED (SELECT id, to_featureset(value) AS value FROM {second})
        SELECT count(*) FILTER (WHERE {function}(a.value, b.value) >= {threshold}::float8)
        FROM found
        JOIN a ON a.id = pair >> {id_bits}
        JOIN b ON b.id = pair & {id_mask}
        """
    ).format(
        function=Identifier(FUNCTIONS[join.metric]),
        threshold=join.threshold,
        first=Identifier(join.corpora[0].name),
        second=Identifier(join.corpora[-1].name),
        id_bits=ID_BITS,
        id_mask=ID_MASK,
    )
    with bench.database.session() as session:
        session.execute("CREATE TEMPORARY TABLE found (pair bigint)")
        with session.cursor().copy("COPY found FROM STDIN") as copy:
            copy.write("\n".join(map(str, sorted(pairs))))
        session.execute("ANALYZE found")
        return int(scalar(session, query))


def _exact_path(bench: Bench, join: Join) -> Path:
    return bench.cache / "exact" / f"{join.name}-{join.metric}-{join.threshold}"


def remember(bench: Bench, join: Join, find: Callable[[], Pairs]) -> Pairs:
    """The join's exact pairs, found only if no earlier run has found them."""
    return array("q", cached(_exact_path(bench, join), lambda: [find().tobytes()]).read_bytes())


def join_exactly(bench: Bench, join: Join) -> Pairs:
    progress(f"{join}: making the exact result, for later runs too")
    with bench.database.session() as session:
        return pack(session.execute(join.statement(exact=True), binary=True))


def exact_pairs(bench: Bench, join: Join) -> Pairs:
    """The pairs of the exact join, each confirmed by the metric's own SQL function."""

    def find() -> Pairs:
        pairs = join_exactly(bench, join)
        if wrong := len(pairs) - _count_qualifying(bench, join, set(pairs)):
            raise BenchError(f"{join}: the exact join gave {wrong:,} false pairs")
        return pairs

    return remember(bench, join, find)


def compare(exact: Pairs, pairs: Pairs) -> Accuracy:
    true_pairs = len(set(pairs).intersection(exact))
    return Accuracy(len(exact), true_pairs, len(pairs) - true_pairs)


def disputed(exact: Pairs, keys: set[int], pairs: set[tuple[int, int]]) -> list[tuple[int, int]]:
    """Where the exact pairs differ from those of an exact peer, which had these keys as id1."""
    ours = {(pair >> ID_BITS, pair & ID_MASK) for pair in exact if pair >> ID_BITS in keys}
    return sorted(ours ^ pairs)


def refuse_disputes(bench: Bench, join: Join, witness: str, count: int) -> None:
    if count:
        raise BenchError(
            f"{join}: the exact result and {witness} disagree on {count:,} pairs. Either one of "
            f"them is wrong, or {_exact_path(bench, join)} is stale and should be removed."
        )


def judge(bench: Bench, join: Join, pairs: Pairs) -> Accuracy:
    """Compare the pairs with those of the exact join, and see that the others are indeed false."""
    exact = exact_pairs(bench, join)
    if others := set(pairs).difference(exact):
        refuse_disputes(bench, join, FUNCTIONS[join.metric], _count_qualifying(bench, join, others))
    return compare(exact, pairs)
