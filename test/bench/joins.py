"""Timing similar_pairs(), and judging the pairs that it or a peer found."""

import statistics
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from psycopg.sql import SQL, Composed, Identifier

import machine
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


def pack(pairs: Iterable[tuple[int, ...]]) -> Pairs:
    return array("q", (id1 << ID_BITS | id2 for id1, id2 in pairs))


@dataclass(frozen=True)
class Join:
    """A self-join of a corpus."""

    corpus: Corpus
    threshold: float
    metric: str = "jaccard"
    # The SQL function that computes the metric, and what to give it. A row is in many pairs, so
    # its text is cut only once.
    function: str = "jaccard_similarity"
    operand: str = "to_featureset(value)"

    def __str__(self) -> str:
        return f"{self.corpus.name} at {self.threshold}"

    def statement(self, *, exact: bool = False) -> Composed:
        rows = SQL("SELECT id, value FROM {}").format(Identifier(self.corpus.name))
        return SQL("SELECT id1, id2 FROM similar_pairs({}, {}, metric => {}{})").format(
            rows.as_string(), self.threshold, self.metric, SQL(", recall => 1" if exact else "")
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
    query = SQL(
        """
        WITH operands AS MATERIALIZED (SELECT id, {operand} AS value FROM {table})
        SELECT count(*) FILTER (WHERE {function}(a.value, b.value) >= {threshold}::float8)
        FROM found
        JOIN operands AS a ON a.id = pair >> {id_bits}
        JOIN operands AS b ON b.id = pair & {id_mask}
        """
    ).format(
        function=Identifier(join.function),
        operand=SQL(join.operand),
        threshold=join.threshold,
        table=Identifier(join.corpus.name),
        id_bits=ID_BITS,
        id_mask=(1 << ID_BITS) - 1,
    )
    with bench.database.session() as session:
        session.execute("CREATE TEMPORARY TABLE found (pair bigint)")
        with session.cursor().copy("COPY found FROM STDIN") as copy:
            copy.write("\n".join(map(str, sorted(pairs))))
        session.execute("ANALYZE found")
        return int(scalar(session, query))


def _join_exactly(bench: Bench, join: Join) -> Iterator[bytes]:
    progress(f"{join}: making and checking the exact result, for later runs too")
    with bench.database.session() as session:
        pairs = pack(session.execute(join.statement(exact=True), binary=True))
    if wrong := len(pairs) - _count_qualifying(bench, join, set(pairs)):
        raise BenchError(f"{join}: the exact join gave {wrong:,} false pairs")
    yield pairs.tobytes()


def judge(bench: Bench, join: Join, pairs: Pairs) -> Accuracy:
    """Compare the pairs with those of the exact join, which were all scored when it ran."""
    path = bench.cache / "exact" / f"{join.corpus.name}-{join.metric}-{join.threshold}"
    exact = array("q", cached(path, lambda: _join_exactly(bench, join)).read_bytes())

    distinct = set(pairs)
    others = distinct.difference(exact)
    if others and (missed := _count_qualifying(bench, join, others)):
        raise BenchError(
            f"{join}: the exact result lacks {missed:,} pairs that reach the threshold. "
            f"Either the exact join is wrong, or {path} is stale and should be removed."
        )
    true_pairs = len(distinct) - len(others)
    return Accuracy(len(exact), true_pairs, len(pairs) - true_pairs)
