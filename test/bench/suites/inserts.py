"""Single-row inserts: the slowest of millions, and a duplicate check with EXISTS and without."""

from collections.abc import Sequence

import report
from bench import Bench
from corpora import Corpus
from database import Session, configure, scalar
from timing import Stopwatch

CORPORA: tuple[Corpus, ...] = ()

ROWS = 2_000_000
GROWTH = 10
CHECKS = 2000
ROUNDS = 5

# Each row is a transaction. The times include the commit.
INSERT_ROWS = """
CREATE PROCEDURE pg_temp.insert_rows(first int, last int, OUT mean float8, OUT slowest float8)
LANGUAGE plpgsql AS $$
DECLARE
    began timestamptz := clock_timestamp();
    before timestamptz;
BEGIN
    FOR id IN first .. last LOOP
        before := clock_timestamp();
        INSERT INTO grown VALUES (id, md5(id::text));
        COMMIT;
        slowest := greatest(slowest, extract(epoch FROM clock_timestamp() - before));
    END LOOP;
    mean := extract(epoch FROM clock_timestamp() - began) / (last - first + 1);
END $$
"""

# A checkpoint comes between two parts, so none falls within one.
PART_ROWS = 500_000


def _insert(session: Session, name: str, first: int, last: int) -> dict[str, str]:
    means, slowest = [], []
    for start in range(first, last, PART_ROWS):
        report.progress(f"{name}: inserting from row {start:,}")
        session.execute("CHECKPOINT")
        call = f"CALL pg_temp.insert_rows({start + 1}, {start + PART_ROWS}, NULL, NULL)"
        [(mean, most)] = session.execute(call).fetchall()
        means.append(mean)
        slowest.append(most)
    return {
        "table": name,
        "rows": f"{first:,} to {last:,}",
        "mean, µs": report.figure(1e6 * sum(means) / len(means)),
        "slowest, ms": report.figure(1000 * max(slowest)),
    }


def _checks(session: Session) -> dict[str, str]:
    """Time the two spellings in turn, on values that no row is like."""
    condition = "FROM grown WHERE jaccard_at_least(value, md5((-n)::text), 0.8)"
    queries = {
        "without EXISTS": f"(SELECT count(*) {condition})",
        "EXISTS": f"EXISTS (SELECT {condition})",
    }
    seconds: dict[str, list[float]] = {name: [] for name in queries}
    for _ in range(ROUNDS):
        for name, query in queries.items():
            with Stopwatch() as watch:
                scalar(session, f"SELECT count({query}) FROM generate_series(1, {CHECKS}) AS n")
            seconds[name].append(watch.seconds / CHECKS)
    plain, exists = (min(times) for times in seconds.values())
    return {
        "without EXISTS, µs": report.figure(1e6 * plain),
        "with it, µs": report.figure(1e6 * exists),
        "ratio": report.figure(exists / plain),
    }


def run(bench: Bench, _corpora: Sequence[Corpus]) -> None:
    with bench.database.timed_session() as session:
        configure(session, {"synchronous_commit": "off"})
        session.execute(INSERT_ROWS)
        session.execute("DROP TABLE IF EXISTS grown; CREATE TABLE grown (id int, value text)")
        rows = [_insert(session, "no index", 0, ROWS)]
        session.execute("TRUNCATE grown; CREATE INDEX ON grown USING bayeslsh (value)")
        rows.append(_insert(session, "bayeslsh", 0, ROWS))
        session.execute("ANALYZE grown")
        checks = _checks(session)
        rows.append(_insert(session, "bayeslsh", ROWS, GROWTH * ROWS))
        session.execute("DROP TABLE grown")
    report.heading("Single-row inserts")
    report.table(rows)
    report.paragraph(
        "Each insert is a transaction in a loop on the server, of 32 random hexadecimal digits. "
        "The index begins empty, and nothing vacuums it, so the inserts do all of its merging."
    )
    report.heading(f"A duplicate check among {ROWS:,} rows")
    report.table([checks])
