"""The memory and the temporary files of sessions and their workers, sampled while they run."""

import re
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

import psycopg

from bench import Bench
from database import Session, scalar

INTERVAL_SECONDS = 0.05

# Workers take their leader's name.
_NAME = "bayeslsh_bench_watched"

_PROCESSES = """
    SELECT pg_read_file(format('/proc/%%s/status', pid)),
           CASE WHEN leader_pid IS NOT NULL THEN pg_read_file(format('/proc/%%s/maps', pid)) END
    FROM pg_stat_activity WHERE application_name = %s
"""

_TEMPORARY_BYTES = """
    WITH RECURSIVE files (path, size, isdir) AS (
        VALUES ('base/pgsql_tmp', 0::bigint, true)
        UNION ALL
        SELECT path || '/' || name, file.size, file.isdir
        FROM (SELECT path FROM files WHERE isdir OFFSET 0) AS directories,
             pg_ls_dir(path, true, false) AS name,
             pg_stat_file(path || '/' || name, true) AS file
    )
    SELECT coalesce(sum(size) FILTER (WHERE NOT isdir), 0)::bigint FROM files
"""

_PRIVATE = re.compile(r"^RssAnon:\s*(\d+) kB", re.MULTILINE)
_SEGMENT = re.compile(r"^(\w+)-(\w+) .* (/dev/shm/PostgreSQL\.\d+)$", re.MULTILINE)

METHOD = (
    f"Memory and files are the most seen in samples {INTERVAL_SECONDS * 1000:.0f} ms apart, taken "
    "during the timed runs. Private memory is summed over the leader and its worker, the result "
    "included. Shared memory is the dynamic segments that a worker maps, PostgreSQL's own included."
)


@dataclass
class Usage:
    """The most of each that was seen. All stay None if the server will not tell."""

    private_bytes: int | None = None
    shared_bytes: int | None = None
    temporary_bytes: int | None = None

    def sample(self, session: Session) -> None:
        private, segments = 0, {}
        for status, maps in session.execute(_PROCESSES, (_NAME,)).fetchall():
            private += sum(1024 * int(size) for size in _PRIVATE.findall(status))
            for start, end, name in _SEGMENT.findall(maps or ""):
                segments[name] = int(end, 16) - int(start, 16)
        self.private_bytes = max(self.private_bytes or 0, private)
        self.shared_bytes = max(self.shared_bytes or 0, sum(segments.values()))
        self.temporary_bytes = max(self.temporary_bytes or 0, scalar(session, _TEMPORARY_BYTES))


def _sample_until(done: threading.Event, session: Session, usage: Usage) -> None:
    with suppress(psycopg.errors.InsufficientPrivilege):
        while not done.wait(INTERVAL_SECONDS):
            # A process may exit between being listed and being read.
            with suppress(psycopg.errors.UndefinedFile, psycopg.errors.InternalError_):
                usage.sample(session)


@contextmanager
def watch(bench: Bench) -> Iterator[tuple[Bench, Usage]]:
    """A bench whose timed sessions are watched for the length of the block."""
    usage, done = Usage(), threading.Event()
    database = bench.database.with_settings({"application_name": _NAME})
    with bench.database.session() as session, ThreadPoolExecutor(1) as pool:
        sampler = pool.submit(_sample_until, done, session, usage)
        try:
            yield replace(bench, database=database), usage
        finally:
            done.set()
        sampler.result()
