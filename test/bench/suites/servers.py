"""The recipe for several servers in doc/scaling.md: processor time on each, and traffic."""

import re
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import psycopg
from psycopg.conninfo import make_conninfo
from psycopg.sql import SQL, Identifier

import joins
import report
from bench import Bench
from corpora import LINES, Corpus
from database import Session, copy_into, scalar
from relay import Relay

CORPORA = (LINES,)
PROGRAMS = {"psql": "postgresql-client"}

PAGE = Path(__file__).parents[3] / "doc/scaling.md"
THRESHOLD = 0.8

# A database stands for each machine, since neither figure depends on where a backend runs.
SERVERS = [f"bayeslsh_bench_server_{n}" for n in range(3)]
COORDINATOR = "bayeslsh_bench_coordinator"
MACHINES = [*SERVERS, COORDINATOR]

# What is sent when a server is asked for each of these.
TRAFFIC = {"keys_here": "keys and sketches", "docs_here": "values", "pairs_here": "pairs"}


def _recipe() -> list[str]:
    """The page's blocks, which begin with setting up, loading and joining."""
    return re.findall(r"^```pgsql\n(.*?)^```", PAGE.read_text(), re.MULTILINE | re.DOTALL)


@contextmanager
def _machine(admin: Session, name: str, relay_directory: Path) -> Iterator[str]:
    """Set up a database whose servers are behind the relay, and yield its connection string."""
    info = admin.info
    dsn = make_conninfo(host=info.host, port=info.port, user=info.user, dbname=name)
    # A worker's time would not be counted.
    script = _recipe()[0] + f"ALTER DATABASE {name} SET max_parallel_workers_per_gather = 0;"
    for n, server in enumerate(SERVERS):
        script += (
            f"ALTER SERVER server_{n} OPTIONS "
            f"(SET host :'relay', SET port '{info.port}', SET dbname '{server}');"
        )
    drop = SQL("DROP DATABASE IF EXISTS {} WITH (FORCE)").format(Identifier(name))
    admin.execute(drop)
    admin.execute(SQL("CREATE DATABASE {}").format(Identifier(name)))
    try:
        psql = ["psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-v", f"relay={relay_directory}", dsn]
        subprocess.run(psql, input=script, text=True, check=True)
        yield dsn
    finally:
        admin.execute(drop)


def _cpu_seconds(admin: Session) -> list[float]:
    """What each machine's sessions have used. They all last as long as the coordinator's."""
    query = """
        SELECT sum(split_part(pg_read_file('/proc/' || pid || '/schedstat'), ' ', 1)::float8) / 1e9
        FROM pg_stat_activity WHERE datname = %s AND backend_type = 'client backend'"""
    return [scalar(admin, query, (name,)) or 0 for name in MACHINES]


def _row(step: str, seconds: list[float], counts: Counter[str], rows: int) -> dict[str, str]:
    return (
        {"step": step}
        | {f"server {n}, s": report.figure(seconds[n]) for n in range(len(SERVERS))}
        | {"coordinator, s": report.figure(seconds[-1])}
        | {f"{title}, B/row": f"{counts[table] / rows:.1f}" for table, title in TRAFFIC.items()}
    )


def _measure(bench: Bench, corpus: Corpus, admin: Session, relay: Relay, dsns: list[str]) -> None:
    _, load, join, *_ = _recipe()
    rows = bench.database.row_count(corpus)
    table = []
    with psycopg.connect(dsns[-1], autocommit=True) as coordinator:
        coordinator.execute("CREATE TABLE new_docs (id bigint, body text)")
        copy_into(coordinator, "new_docs", corpus.copy_file(bench.cache))
        for step, statement in (("load", load), ("join", join)):
            report.progress(f"{corpus.name} on {len(SERVERS)} servers: {step}")
            before = _cpu_seconds(admin)
            cursor = coordinator.execute(statement)
            seconds = [end - start for start, end in zip(before, _cpu_seconds(admin), strict=True)]
            table.append(_row(step, seconds, relay.take_counts(), rows))
            for dsn in dsns[:-1]:
                with psycopg.connect(dsn, autocommit=True) as server:
                    server.execute("VACUUM ANALYZE docs_here")
        pairs = joins.pack(row[:2] for row in cursor)
    accuracy = joins.judge(bench, joins.Join(corpus, THRESHOLD), pairs)
    report.table(table)
    report.paragraph(
        f"`{corpus.name}`, {rows:,} rows, at {THRESHOLD}: {accuracy.true_pairs:,} of "
        f"{accuracy.exact_pairs:,} pairs, and {accuracy.false_pairs:,} false ones. Seconds are "
        "processor time. Bytes are all that passed a relay between the sessions, in both "
        "directions, divided by the table's rows; they include what a server sends to itself."
    )


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    report.heading("Several servers")
    for corpus in corpora:
        with bench.database.session() as admin, ExitStack() as stack:
            target = Path(admin.info.host) / f".s.PGSQL.{admin.info.port}"
            if not target.is_socket():
                report.paragraph("Skipped: this needs a server on a Unix socket.")
                return
            directory = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            relay = stack.enter_context(closing(Relay(target, directory)))
            dsns = [stack.enter_context(_machine(admin, name, directory)) for name in MACHINES]
            _measure(bench, corpus, admin, relay, dsns)
