"""pg_trgm's self-join through a GIN index. It would take hours, so a sample is scaled up."""

import functools
import math
from collections.abc import Iterator, Sequence

from psycopg.sql import SQL, Composed, Identifier

import sampling
from bench import Bench, BenchError
from corpora import Corpus
from database import Session, configure, scalar
from report import progress
from sampling import MIN_BATCHES, Estimate
from timing import Stopwatch

# The real join is planned and sent once, so one statement for each probe would overstate its time.
BATCH_SIZE = 4

# Keys, and their values.
Batch = tuple[list[int], list[str]]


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
    batches = sampling.spread(rows, BATCH_SIZE, math.ceil(size / BATCH_SIZE))
    return [([key for key, _ in batch], [value for _, value in batch]) for batch in batches]


def _indexed_join(session: Session, table: Identifier, batch: Batch) -> Composed:
    """The statement that joins a batch, once it is seen to use the index."""
    query = SQL(
        """
        SELECT count(*)
        FROM unnest(%s::bigint[], %s::text[]) AS a (id, value)
        JOIN {} AS b ON a.value %% b.value AND a.id < b.id
        """
    ).format(table)
    plan = scalar(session, SQL("EXPLAIN (FORMAT YAML) ") + query, batch)
    if "Bitmap Index Scan" not in plan:
        raise BenchError(f"pg_trgm's join does not use its index:\n{plan}")
    return query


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
            query = _indexed_join(session, table, sample[0])
            join = functools.partial(session.execute, query, prepare=True)
            yield sampling.estimate(bench, join, sample, scale=scale, setup_seconds=build.seconds)
