"""Digests of the results of every kind of join and search, to show that a change alters none.

Run it with and without --commit, and compare all but the last column.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import report
from bench import Bench, BenchError
from corpora import ENTRIES, GLOSSES, IMAGES, LINES, ORGS, Corpus
from database import Session, configure, scalar
from timing import Stopwatch

# How many of each corpus's first rows are used. A join of the lines is large in any memory.
ROWS = {ORGS: 12_000, GLOSSES: 15_000, ENTRIES: 5_000, LINES: 80_000, IMAGES: 2_500}
CORPORA = tuple(ROWS)

FIXED_SETTINGS = {"bayeslsh.seed": "7", "bayeslsh.progress_interval": "0"}

JOIN_MODES = {
    "in memory": {"bayeslsh.work_mem": "256MB"},
    "spilled": {"bayeslsh.work_mem": "2MB"},
    "with workers": {"bayeslsh.work_mem": "5MB", "max_parallel_workers_per_gather": "2"},
}
BUILD_MODES = {
    "in memory": {"maintenance_work_mem": "256MB"},
    "spilled": {"maintenance_work_mem": "1MB"},
    "with workers": {
        "maintenance_work_mem": "96MB",
        "max_parallel_maintenance_workers": "2",
        "min_parallel_table_scan_size": "0",
    },
}

# Queries on the table "sample", as arguments.
ALL = "'SELECT id, value FROM sample'"
ORDERED = "'SELECT id, value FROM sample ORDER BY id DESC'"
BLOCKED = "'SELECT id, value, id / 50 % 3 FROM sample'"
FEW = "'SELECT id, value FROM sample WHERE id % 10 = 0'"
REST = "'SELECT id, value FROM sample WHERE id % 10 <> 0'"
WORDS = "'SELECT id, word_shingles(value, 1, counts => true) FROM sample'"
SHINGLES = "'SELECT id, word_shingles(value, 2) FROM sample'"
MINHASHES = "'SELECT id, to_minhash(value, 256) FROM sample'"
DISTINCT = "'SELECT min(id), value FROM sample GROUP BY value'"

TFIDF = "metric => 'tfidf'"
CONTAINMENT = "metric => 'containment'"


@dataclass(frozen=True)
class Join:
    """A query, to be run in each of JOIN_MODES."""

    name: str
    query: str
    settings: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Index:
    """An index on the sample, and searches of it: clauses on the rows i, for a query row q."""

    name: str
    definition: str
    searches: dict[str, str]


def pairs(name: str, arguments: str, **settings: str) -> Join:
    prefixed = {f"bayeslsh.{setting}": value for setting, value in settings.items()}
    return Join(f"pairs, {name}", f"SELECT * FROM similar_pairs({arguments})", prefixed)


def matches(name: str, arguments: str) -> Join:
    return Join(f"matches, {name}", f"SELECT * FROM similar_matches({arguments})")


def clusters(name: str, arguments: str) -> Join:
    return Join(f"clusters, {name}", f"SELECT * FROM similar_clusters({arguments})")


def histogram(arguments: str) -> Join:
    return Join("histogram", f"SELECT * FROM similarity_histogram({arguments})")


def explain(name: str, arguments: str) -> Join:
    """All but the times."""
    columns = "stage, method, rows_in, rows_out, split_part(detail, '; planning took', 1)"
    return Join(f"explain, {name}", f"SELECT {columns} FROM explain_similar_pairs({arguments})")


def rbf(threshold: float) -> str:
    return f"{ALL}, {threshold}, kernel => train_kernel('SELECT value FROM sample', 'rbf')"


JOINS = {
    ORGS: (
        pairs("Jaccard 0.5", f"{ALL}, 0.5"),
        pairs("Jaccard 0.8", f"{ALL}, 0.8"),
        pairs("blocking columns", f"{BLOCKED}, 0.5"),
        pairs("stored sketches", f"{MINHASHES}, 0.8"),
        matches("one to one", f"{FEW}, {REST}, 0.3, one_to_one => true"),
        clusters("star", f"{ORDERED}, 0.6"),
        clusters("connected", f"{ORDERED}, 0.6, 'connected'"),
        Join("groups of 3", f"SELECT * FROM similar_groups({DISTINCT}, 3, 0.8)"),
        explain("run", f"{ALL}, 0.8, run => true"),
    ),
    GLOSSES: (
        pairs("Jaccard 0.5", f"{ALL}, 0.5"),
        pairs("Jaccard 0.8", f"{ALL}, 0.8"),
        pairs("by scan", f"{ALL}, 0.6", candidates="scan"),
        pairs("by bands", f"{ALL}, 0.6", candidates="bands"),
        pairs("by prefix", f"{ALL}, 0.6", candidates="prefix"),
        pairs("recall 1", f"{ALL}, 0.7, recall => 1"),
        # Which pairs are missed depends on every hash and every rule, and here many are.
        pairs("recall 0.7", f"{ALL}, 0.5, recall => 0.7"),
        pairs("tolerance", f"{ALL}, 0.6, tolerance => 0.05"),
        pairs("two queries", f"{FEW}, {REST}, 0.5"),
        pairs("shard 1 of 3", f"{ALL}, 0.5, shard => 1, shards => 3"),
        pairs("tf-idf", f"{WORDS}, 0.7, {TFIDF}"),
        matches("best 3", f"{FEW}, {REST}, best => 3"),
        matches("best 3 by tf-idf", f"{WORDS}, NULL, 0.3, best => 3, {TFIDF}"),
        matches("one to one by tf-idf", f"{WORDS}, NULL, 0.5, one_to_one => true, {TFIDF}"),
        histogram(ALL),
        explain("plan", f"{ALL}, 0.5"),
        explain("run of two queries", f"{FEW}, {REST}, 0.5, run => true"),
    ),
    ENTRIES: (
        pairs("Jaccard 0.5", f"{ALL}, 0.5"),
        pairs("containment", f"{SHINGLES}, 0.7, {CONTAINMENT}"),
        pairs("containment by scan", f"{FEW}, {REST}, 0.9, {CONTAINMENT}", candidates="scan"),
        pairs("weighted Jaccard", f"{WORDS}, 0.6"),
        pairs("tf-idf", f"{WORDS}, 0.7, {TFIDF}"),
    ),
    LINES: (
        pairs("Jaccard 0.8", f"{ALL}, 0.8"),
        explain("plan", f"{ALL}, 0.5"),
    ),
    IMAGES: (
        pairs("cosine", f"{ALL}, 0.95"),
        pairs("by bands", f"{ALL}, 0.97", candidates="bands"),
        pairs("recall 1", f"{FEW}, {REST}, 0.95, recall => 1"),
        pairs("inner product", f"{FEW}, {REST}, 2e7, metric => 'inner_product'"),
        pairs("kernel", rbf(0.85)),
        pairs("kernel by landmarks", rbf(0.9), scheme="srp"),
        matches("best 5", f"{ALL}, NULL, best => 5"),
        matches("one to one", f"{FEW}, {REST}, one_to_one => true"),
        clusters("star", f"{ORDERED}, 0.95"),
        histogram(ALL),
        explain("run", f"{ALL}, 0.95, run => true"),
    ),
}

TEXT_SEARCHES = {
    "Jaccard 0.8": "WHERE jaccard_at_least(i.value, q.value, 0.8)",
    "Jaccard 0.5": "WHERE jaccard_at_least(i.value, q.value, 0.5)",
    "top 10": "ORDER BY i.value <%> q.value LIMIT 10",
}
CONTAINMENT_SEARCHES = {
    "0.9": "WHERE containment_at_least(left(q.value, 60), i.value, 0.9)",
    "top 10": "ORDER BY left(q.value, 60) <@~> i.value LIMIT 10",
}
VECTOR_SEARCHES = {
    "cosine 0.97": "WHERE cosine_at_least(i.value, q.value, 0.97)",
    "cosine 0.9": "WHERE cosine_at_least(i.value, q.value, 0.9)",
    "top 10": "ORDER BY i.value <=> q.value LIMIT 10",
    "top 10 by inner product": "ORDER BY i.value <#> q.value LIMIT 10",
}
INDEXES = {
    GLOSSES: (Index("index", "(value)", TEXT_SEARCHES),),
    ENTRIES: (
        Index("index", "(value)", TEXT_SEARCHES),
        Index("containment index", "(value) WITH (metric = containment)", CONTAINMENT_SEARCHES),
    ),
    IMAGES: (Index("index", "(value)", VECTOR_SEARCHES),),
}

# How many rows of the sample an index is searched for.
QUERY_ROWS = 100


def _temporary_files(session: Session) -> int:
    session.execute("SELECT pg_stat_force_next_flush()")
    query = "SELECT temp_files FROM pg_stat_database WHERE datname = current_database()"
    return int(scalar(session, query))


def _digest(session: Session, case: str, query: str) -> dict[str, str]:
    """A row of the report. The digest ignores the order of the query's rows."""
    statement = f"""
        SELECT count(*), md5(string_agg(line, ' ' ORDER BY line))
        FROM (SELECT result::text COLLATE "C" FROM ({query}) AS result) AS lines (line)"""
    files_before = _temporary_files(session)
    with Stopwatch() as watch:
        [(rows, digest)] = session.execute(statement).fetchall()
    if rows == 0:
        raise BenchError(f"{case} returned no rows, so its digest would prove nothing")
    return {
        "case": case,
        "rows": f"{rows:,}",
        "md5": digest,
        "files": "yes" if _temporary_files(session) > files_before else "no",
        "s": f"{watch.seconds:.2f}",
    }


def _join_digests(bench: Bench, corpus: Corpus, join: Join) -> Iterator[dict[str, str]]:
    for mode, settings in JOIN_MODES.items():
        with bench.database.timed_session() as session:
            configure(session, FIXED_SETTINGS | settings | join.settings)
            yield _digest(session, f"{corpus.name}: {join.name}, {mode}", join.query)


def _search_query(session: Session, corpus: Corpus, clause: str) -> str:
    """The rows that the clause finds for each query row, in the order in which they come."""
    query = f"""
        SELECT q.id, found.*
        FROM sample AS q,
             unnest(ARRAY(SELECT id FROM sample AS i {clause})) WITH ORDINALITY AS found
        WHERE q.id % {ROWS[corpus] // QUERY_ROWS} = 0"""
    if not any("sample_index" in line for (line,) in session.execute(f"EXPLAIN {query}")):
        raise BenchError(f"the index on {corpus.name} is not used for {clause}")
    return query


def _index_digests(bench: Bench, corpus: Corpus, index: Index) -> Iterator[dict[str, str]]:
    for mode, settings in BUILD_MODES.items():
        with bench.database.timed_session() as session:
            configure(session, FIXED_SETTINGS | settings | {"enable_seqscan": "off"})
            session.execute(
                f"CREATE INDEX sample_index ON sample USING bayeslsh {index.definition}"
            )
            for name, clause in index.searches.items():
                # Ties come in the order of the index's slots, which workers fill in no fixed order.
                if mode == "with workers" and clause.startswith("ORDER BY"):
                    continue
                case = f"{corpus.name}: {index.name} built {mode}, {name}"
                yield _digest(session, case, _search_query(session, corpus, clause))
            session.execute("DROP INDEX sample_index")


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    report.heading("Digests of results")
    for corpus in corpora:
        with bench.database.session() as session:
            session.execute(f"""
                DROP TABLE IF EXISTS sample;
                CREATE TABLE sample AS
                SELECT * FROM {corpus.name} WHERE id <= {ROWS[corpus]} ORDER BY id""")
            session.execute("VACUUM (FREEZE, ANALYZE) sample")
            rows = [row for join in JOINS[corpus] for row in _join_digests(bench, corpus, join)]
            for index in INDEXES.get(corpus, ()):
                rows += _index_digests(bench, corpus, index)
            session.execute("DROP TABLE sample")
        report.table(rows)
    report.paragraph(
        "Each digest is of a case's sorted rows, with every digit of their scores, on the first "
        "rows of the corpus and at a fixed seed. The column `files` says if the query used "
        "temporary files."
    )
