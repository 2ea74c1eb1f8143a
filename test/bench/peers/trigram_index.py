"""pg_trgm's self-join through a GIN index. It would take hours, so a sample is scaled up."""

import itertools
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

# The real join is planned and sent once, so one statement for each probe would overstate its time.
BATCH_SIZE = 4
# However slow they are, fewer batches than this would say too little.
MIN_BATCHES = 3

GOLDEN_RATIO = (1 + math.sqrt(5)) / 2

# Keys, and their values.
Batch = tuple[list[int], list[str]]


@dataclass(frozen=True)
class Estimate:
    seconds: float
    standard_error: float
    probes: int


def method(bench: Bench) -> str:
    return (
        "pg_trgm's time is that of building a GIN index and joining on `a.value % b.value AND "
        "a.id < b.id`, with a sample of the rows as `a`, scaled up to all of them. It is not "
        "halved, since the index finds each pair from both sides. The sample is "
        f"{bench.probes} rows, or as many as fit in {bench.probe_seconds} seconds, but at least "
        f"{MIN_BATCHES * BATCH_SIZE}. It is spread evenly over the rows' lengths from a random "
        f"start, and joined in batches of {BATCH_SIZE}; ± is the standard error of their mean."
    )


def _sample(session: Session, table: Identifier, size: int) -> list[Batch]:
    """Rows to probe with. Length decides a probe's cost, so every prefix covers all lengths."""
    query = SQL("SELECT id, value FROM {} ORDER BY length(value), id").format(table)
    rows = session.execute(query).fetchall()
    start = random.Random(0).random()
    places = (int((start + step * GOLDEN_RATIO) % 1 * len(rows)) for step in itertools.count())
    batches = []
    for _ in range(max(MIN_BATCHES, math.ceil(size / BATCH_SIZE))):
        batch = [rows[place] for place in itertools.islice(places, BATCH_SIZE)]
        batches.append(([key for key, _ in batch], [value for _, value in batch]))
    return batches


def _batch_times(
    bench: Bench, session: Session, table: Identifier, sample: list[Batch]
) -> list[float]:
    query = SQL(
        """
        SELECT count(*)
        FROM unnest(%s::bigint[], %s::text[]) AS a (id, value)
        JOIN {} AS b ON a.value %% b.value AND a.id < b.id
        """
    ).format(table)
    plan = scalar(session, SQL("EXPLAIN (FORMAT YAML) ") + query, sample[0])
    if "Bitmap Index Scan" not in plan:
        raise BenchError(f"pg_trgm's join does not use its index:\n{plan}")

    times: list[float] = []
    for batch in sample:
        with Stopwatch() as watch:
            session.execute(query, batch, prepare=True)
        times.append(watch.seconds)
        if len(times) >= MIN_BATCHES and sum(times) > bench.probe_seconds:
            break
    return times


def self_joins(bench: Bench, corpus: Corpus, thresholds: Sequence[float]) -> Iterator[Estimate]:
    """Estimate the join's time at each threshold."""
    table = Identifier(corpus.name)
    scale = bench.database.row_count(corpus) / BATCH_SIZE
    bench.database.create_extension("pg_trgm")

    # Rolling back drops the index, however the run ends.
    with bench.database.timed_session() as session, session.transaction(force_rollback=True):
        progress(f"{corpus.name}: building pg_trgm's index")
        sample = _sample(session, table, bench.probes)
        with Stopwatch() as build:
            session.execute(SQL("CREATE INDEX ON {} USING gin (value gin_trgm_ops)").format(table))
        configure(session, {"enable_seqscan": "off", "plan_cache_mode": "force_generic_plan"})

        for threshold in thresholds:
            progress(f"{corpus.name} at {threshold}: pg_trgm")
            configure(session, {"pg_trgm.similarity_threshold": str(threshold)})
            times = _batch_times(bench, session, table, sample)
            yield Estimate(
                seconds=build.seconds + scale * statistics.fmean(times),
                standard_error=scale * statistics.stdev(times) / math.sqrt(len(times)),
                probes=len(times) * BATCH_SIZE,
            )
