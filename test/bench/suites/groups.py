"""Groups of similar rows, and the rows that best resemble several, beside plain SQL."""

import itertools
import statistics
from collections import Counter
from collections.abc import Sequence

import report
import sampling
from bench import Bench, BenchError
from corpora import GLOSSES, Corpus
from database import Session, configure, scalar
from report import progress
from timing import Stopwatch

CORPORA = (GLOSSES,)

# Sizes and thresholds.
CASES = ((3, 0.5), (3, 0.7), (4, 0.7))

# Plain SQL also answers for so many rows that are known to begin a group.
CHECKED_ROWS = 20

GIVEN_SETS = (2, 3)
SEARCHES = 30
NEAREST = 10

GROUPS = "similar_groups('SELECT id, value FROM sets', %s, %s, %s)"
SEARCH = f"SELECT value <%%> %s::featureset[] FROM sets ORDER BY 1 LIMIT {NEAREST}"


def _groups_in_sql(size: int, threshold: float) -> str:
    """A query for the groups that begin with a key, which narrows the rows before it joins them."""
    names = [f"m{place}" for place in range(1, size)]
    members = ["head", *names]
    ascending = " AND ".join(f"{a}.id < {b}.id" for a, b in itertools.pairwise(names))
    return f"""
        WITH head AS MATERIALIZED (SELECT * FROM sets WHERE id = %s),
             near AS MATERIALIZED (
                 SELECT sets.* FROM head JOIN sets ON sets.id > head.id
                 WHERE jaccard_similarity(head.value, sets.value) >= {threshold})
        SELECT ARRAY[{", ".join(f"{member}.id" for member in members)}]
        FROM head, {", ".join(f"near {name}" for name in names)}
        WHERE {ascending}
          AND resemblance({", ".join(f"{member}.value" for member in members)}) >= {threshold}"""


def _beside_sql(
    bench: Bench, session: Session, size: int, threshold: float, ours: float
) -> dict[str, str]:
    """Time plain SQL on a sample of first rows, and hold the exact groups to its answers."""
    query = _groups_in_sql(size, threshold)

    def in_sql(keys: list[int]) -> list[list[int]]:
        return sorted(ids for key in keys for (ids,) in session.execute(query, (key,)))

    count = bench.database.row_count(GLOSSES)
    sample = sampling.spread(range(1, count + 1), 1, bench.probes)
    estimate = sampling.estimate(bench, in_sql, sample, scale=count)

    heads = [key for (key,) in session.execute("SELECT DISTINCT ids[1] FROM exact ORDER BY 1")]
    keys = list({key for [key] in sampling.spread(heads, 1, CHECKED_ROWS)})
    exact = session.execute("SELECT ids FROM exact WHERE ids[1] = ANY (%s)", (keys,))
    if sorted(ids for (ids,) in exact) != in_sql(keys):
        raise BenchError(f"plain SQL finds other groups of {size} at {threshold}")
    return {
        "plain SQL, s": report.figure(estimate.seconds),
        "±": estimate.relative_error,
        "ratio": report.figure(estimate.seconds / ours),
    }


def _find_groups(bench: Bench, session: Session, size: int, threshold: float) -> dict[str, str]:
    progress(f"groups of {size} at {threshold}")
    with Stopwatch() as watch:
        found = scalar(session, f"SELECT count(*) FROM {GROUPS}", (size, threshold, 0.99))
    session.execute("TRUNCATE exact")
    exact = session.execute(f"INSERT INTO exact SELECT * FROM {GROUPS}", (size, threshold, 1))
    row = {
        "size": str(size),
        "threshold": str(threshold),
        "exact groups": f"{exact.rowcount:,}",
        "recall": report.share(found, exact.rowcount),
        "time, s": report.figure(watch.seconds),
    }
    return row | _beside_sql(bench, session, size, threshold, watch.seconds) if bench.peers else row


def _search(session: Session, sets: str) -> tuple[Counter[float], float, int]:
    """The distances of the nearest rows, the time, and the table's buffers that were read."""
    buffers = "SELECT pg_stat_get_xact_blocks_fetched('sets'::regclass)"
    with session.transaction():
        before = scalar(session, buffers)
        with Stopwatch() as watch:
            rows = session.execute(SEARCH, (sets,), prepare=False).fetchall()
        read = scalar(session, buffers) - before
    return Counter(distance for (distance,) in rows), watch.seconds, read


def _find_nearest(bench: Bench, session: Session, given: int) -> dict[str, str]:
    progress(f"the rows that best resemble {given}")
    neighbours = """
        SELECT ARRAY(SELECT value FROM sets ORDER BY value <%%> one.value LIMIT %s)::text
        FROM sets one WHERE id = %s"""
    sample = sampling.spread(range(1, bench.database.row_count(GLOSSES) + 1), 1, SEARCHES)
    queries = [scalar(session, neighbours, (given, key)) for [key] in sample]

    ours, our_times, our_buffers = zip(*(_search(session, sets) for sets in queries), strict=True)
    configure(session, {"enable_indexscan": "off"})
    exact, times, buffers = zip(*(_search(session, sets) for sets in queries), strict=True)
    configure(session, {"enable_indexscan": "on"})

    found = sum((one & other).total() for one, other in zip(ours, exact, strict=True))
    return {
        "given sets": str(given),
        "recall": report.share(found, NEAREST * len(queries)),
        "index, ms": report.figure(1000 * statistics.fmean(our_times)),
        "its table buffers": report.figure(statistics.fmean(our_buffers)),
        "no index, ms": report.figure(1000 * statistics.fmean(times)),
        "all table buffers": report.figure(statistics.fmean(buffers)),
        "ratio": report.figure(sum(times) / sum(our_times)),
    }


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    with bench.database.timed_session() as session:
        # The tables are temporary, and must fit the session's own buffers.
        configure(session, {"temp_buffers": "512MB"})
        session.execute("CREATE TEMPORARY TABLE exact OF similar_group")
        session.execute(
            "CREATE TEMPORARY TABLE sets AS "
            f"SELECT id, to_featureset(value) AS value FROM {GLOSSES.name}"
        )
        session.execute("ALTER TABLE sets ADD PRIMARY KEY (id)")
        session.execute("VACUUM (FREEZE, ANALYZE) sets")
        groups = [_find_groups(bench, session, *case) for case in CASES]
        session.execute("CREATE INDEX ON sets USING bayeslsh (value)")
        searches = [_find_nearest(bench, session, given) for given in GIVEN_SETS]

    report.heading("Groups")
    report.table(groups)
    report.paragraph(
        f"`similar_groups()` on the stored trigrams of `{GLOSSES.name}`, from table to counted "
        "groups, at the default recall. Exact groups are those of `recall => 1`."
    )
    if bench.peers:
        report.paragraph(
            "Plain SQL scans for the later rows that reach the threshold with one row, and joins "
            "those with each other under `resemblance()`. It is timed on up to "
            f"{bench.probes} rows or {bench.probe_seconds} seconds and scaled up; ± is the "
            f"standard error. For {CHECKED_ROWS} rows that begin a group, it found the exact "
            "groups and no others."
        )
    report.heading("The rows that best resemble several")
    report.table(searches)
    report.paragraph(
        f"`ORDER BY value <%> sets LIMIT {NEAREST}` on the same table, with the default index and "
        f"with none. The sets are those of a row and its nearest others. Figures are means over "
        f"{SEARCHES} rows, spread evenly."
    )
