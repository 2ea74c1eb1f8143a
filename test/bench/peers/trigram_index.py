"""pg_trgm's self-join through a GIN index. It would take hours, so a sample is scaled up."""

import math
import random
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from psycopg.sql import SQL, Identifier

from bench import Bench, BenchError
from corpora import Corpus
from database import Session, configure, scalar
from report import progress
from timing import Stopwatch

# However slow they are, fewer probes than this would say too little.
MIN_PROBES = 10

GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


@dataclass(frozen=True)
class Estimate:
    seconds: float
    standard_error: float
    probes: int


def method(bench: Bench) -> str:
    return (
        "pg_trgm's time is that of building a GIN index, plus one probe of it for each row: "
        "the plan of `a.value % b.value AND a.id < b.id`. The probes' time is the mean of "
        f"{bench.probes} sampled rows, or of as many as fit in {bench.probe_seconds} seconds "
        f"but at least {min(MIN_PROBES, bench.probes)}, times the number of rows. It is not "
        "halved, since the index finds each pair from both sides. The sample is spread evenly "
        "over the rows' lengths from a random start; ± is the standard error of a simple "
        "random sample of its size."
    )


def _sample(session: Session, table: Identifier, size: int) -> list[tuple[int, str]]:
    """Rows to probe with. Length decides a probe's cost, so every prefix covers all lengths."""
    query = SQL("SELECT id, value FROM {} ORDER BY length(value), id").format(table)
    rows = session.execute(query).fetchall()
    start = random.Random(0).random()
    return [rows[int((start + step * GOLDEN_RATIO) % 1 * len(rows))] for step in range(size)]


def _probe_times(
    bench: Bench, session: Session, table: Identifier, sample: list[tuple[int, str]]
) -> list[float]:
    query = SQL("SELECT count(*) FROM {} WHERE id > %s AND value %% %s").format(table)
    plan = scalar(session, SQL("EXPLAIN (FORMAT YAML) ") + query, sample[0])
    if "Bitmap Index Scan" not in plan:
        raise BenchError(f"pg_trgm's probes do not use its index:\n{plan}")

    times: list[float] = []
    for row in sample:
        with Stopwatch() as watch:
            session.execute(query, row, prepare=True)
        times.append(watch.seconds)
        if len(times) >= MIN_PROBES and sum(times) > bench.probe_seconds:
            break
    return times


def self_joins(bench: Bench, corpus: Corpus, thresholds: Sequence[float]) -> Iterator[Estimate]:
    """Estimate the join's time at each threshold."""
    table = Identifier(corpus.name)
    rows = bench.database.row_count(corpus)
    bench.database.create_extension("pg_trgm")

    # Rolling back drops the index, however the run ends.
    with bench.database.timed_session() as session, session.transaction(force_rollback=True):
        progress(f"{corpus.name}: building pg_trgm's index")
        sample = _sample(session, table, bench.probes)
        with Stopwatch() as build:
            session.execute(SQL("CREATE INDEX ON {} USING gin (value gin_trgm_ops)").format(table))
        configure(session, {"enable_seqscan": "off"})

        for threshold in thresholds:
            progress(f"{corpus.name} at {threshold}: pg_trgm")
            configure(session, {"pg_trgm.similarity_threshold": str(threshold)})
            times = _probe_times(bench, session, table, sample)
            spread = statistics.stdev(times) if len(times) > 1 else math.inf
            yield Estimate(
                seconds=build.seconds + rows * statistics.fmean(times),
                standard_error=rows * spread / math.sqrt(len(times)),
                probes=len(times),
            )
