"""The ten nearest under filters from common to rare, beside no index and pgvector's HNSW."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field

from psycopg import sql

import report
from answers import TOP
from bench import Bench, BenchError
from corpora import IMAGES, LINES, Corpus
from database import Session, configure, scalar
from peers import hnsw
from timing import Stopwatch

CORPORA = (LINES, IMAGES)
PGVECTOR_CORPORA = (IMAGES,)

# The filter is "bucket < n", so n of this many rows pass.
BUCKETS = 10_000
PASSING = (10_000, 3000, 1000, 300, 100, 30, 10, 1, 0)
SEARCHES = 20
EF_SEARCH = 40

# The same numbers are in both columns, and only the second has a B-tree.
FILTER_COLUMNS = {"no index on the filter": "bucket", "a B-tree on the filter": "listed_bucket"}


@dataclass
class Contender:
    """A copy of the corpus, and what its searches under one filter have given."""

    table: str
    value_type: str
    seconds: list[float] = field(default_factory=list)
    distances: list[list[float]] = field(default_factory=list)

    @property
    def milliseconds(self) -> float:
        return 1000 * statistics.fmean(self.seconds)

    def recall(self, exact: "Contender") -> str:
        """A row counts as right if it is as near as the last right one, but for rounding."""
        pairs = [pair for pair in zip(self.distances, exact.distances, strict=True) if pair[1]]
        found = sum(one <= right[-1] + 1e-6 for answer, right in pairs for one in answer)
        return report.share(found, sum(len(right) for _, right in pairs)) if pairs else ""


def _make_table(session: Session, corpus: Corpus, contender: Contender, index: str | None) -> None:
    report.progress(f"{corpus.name}: making the table {contender.table}")
    session.execute(f"""
        DROP TABLE IF EXISTS {contender.table};
        CREATE TABLE {contender.table} AS
        SELECT id, bucket, bucket AS listed_bucket, value::{contender.value_type}
        FROM {corpus.name}, abs(hashint8(id) % {BUCKETS}) AS bucket WHERE id > {SEARCHES};
        CREATE INDEX ON {contender.table} (listed_bucket)""")
    if index:
        session.execute(f"CREATE INDEX ON {contender.table} USING {index}")
    session.execute(f"VACUUM (FREEZE, ANALYZE) {contender.table}")


def _search(session: Session, contender: Contender, passing: int, value: str) -> None:
    literal = sql.quote(f"[{value[1:-1]}]" if contender.value_type.startswith("vector") else value)
    statement = f"EXECUTE {contender.table}({passing}, {literal})"
    session.execute(statement, prepare=False)
    with Stopwatch() as watch:
        rows = session.execute(statement, prepare=False).fetchall()
    contender.seconds.append(watch.seconds)
    contender.distances.append([distance for (distance,) in rows])


def _curve(
    session: Session, corpus: Corpus, column: str, types: dict[str, str]
) -> list[dict[str, str]]:
    operator = "<%>" if corpus is LINES else "<=>"
    held_out = f"SELECT value::text FROM {corpus.name} WHERE id <= {SEARCHES} ORDER BY id"
    sought = [value for (value,) in session.execute(held_out)]
    session.execute("DEALLOCATE ALL")
    for table, value_type in types.items():
        session.execute(f"""
            PREPARE {table} (int, {value_type}) AS
            SELECT value {operator} $2 FROM {table} WHERE {column} < $1 ORDER BY 1 LIMIT {TOP}""")
    plan = scalar(session, f"EXPLAIN (FORMAT YAML) EXECUTE ours(0, {sql.quote(sought[0])})")
    if "bayeslsh Index Scan" not in plan:
        raise BenchError(f"the index is not used:\n{plan}")

    rows = []
    for passing in PASSING:
        report.progress(f"{corpus.name}: {column} < {passing}")
        contenders = {table: Contender(table, value_type) for table, value_type in types.items()}
        # They take turns, so that a change in the machine's speed touches all alike.
        for value in sought:
            for contender in contenders.values():
                _search(session, contender, passing, value)
        exact, ours = contenders["unindexed"], contenders["ours"]
        row = {
            "rows that pass": f"{100 * passing / BUCKETS:g}%",
            "no index, ms": report.figure(exact.milliseconds),
            "ours, ms": report.figure(ours.milliseconds),
            "ours ÷ no index": report.figure(ours.milliseconds / exact.milliseconds),
            "our recall": ours.recall(exact),
        }
        if peer := contenders.get("peer"):
            row |= {"HNSW, ms": report.figure(peer.milliseconds), "its recall": peer.recall(exact)}
        rows.append(row)
    return rows


def _on_corpus(bench: Bench, corpus: Corpus) -> None:
    indexes = {"unindexed": None, "ours": "bayeslsh (value)"}
    types = dict.fromkeys(indexes, corpus.value_type)
    settings = {"plan_cache_mode": "force_generic_plan"}
    with bench.database.timed_session() as session:
        if bench.peers and corpus in PGVECTOR_CORPORA:
            hnsw.prepare(bench)
            dimensions = scalar(session, f"SELECT cardinality(value) FROM {corpus.name} LIMIT 1")
            indexes["peer"] = "hnsw (value vector_cosine_ops)"
            types["peer"] = f"vector({dimensions})"
            settings |= {"hnsw.iterative_scan": "strict_order", "hnsw.ef_search": str(EF_SEARCH)}
        for table, index in indexes.items():
            _make_table(session, corpus, Contender(table, types[table]), index)
        configure(session, settings)
        for title, column in FILTER_COLUMNS.items():
            rows = _curve(session, corpus, column, types)
            report.heading(f"The ten nearest of {corpus.name}, with {title}")
            report.table(rows)
        session.execute(f"DROP TABLE {', '.join(indexes)}")


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    for corpus in corpora:
        _on_corpus(bench, corpus)
    report.paragraph(
        f"A time is the mean that a client sees over {SEARCHES} rows that are held out, each "
        "searched for a second time. Plans are generic, so the planner does not know how rare the "
        "filter is. HNSW has pgvector's iterative scan in strict order, and its other defaults."
    )
