"""Sessions on the server under test, and the corpora's tables there."""

from pathlib import Path
from typing import Any

import psycopg
from psycopg.abc import Params
from psycopg.rows import TupleRow
from psycopg.sql import SQL, Composed, Identifier

from corpora import Corpus
from report import progress

Session = psycopg.Connection[TupleRow]

SCHEMA = "bayeslsh_bench"

# For everything that is timed, ours or a peer's: one core, and no compiler in the timings.
TIMED_SETTINGS = {
    "max_parallel_workers_per_gather": "0",
    "max_parallel_maintenance_workers": "0",
    "jit": "off",
    "work_mem": "64MB",
    # HNSW builds far more slowly unless its whole graph fits.
    "maintenance_work_mem": "1GB",
}

# For loading and checking, which need only be quick.
UNTIMED_SETTINGS = {"jit": "off", "work_mem": "512MB", "enable_mergejoin": "off"}


def scalar(session: Session, query: str | Composed, parameters: Params | None = None) -> Any:
    """The one value that a query returns."""
    [(value,)] = session.execute(query, parameters).fetchall()
    return value


def configure(session: Session, settings: dict[str, str]) -> None:
    for name, value in settings.items():
        session.execute("SELECT set_config(%s, %s, false)", (name, value))


def copy_into(session: Session, table: str, path: Path) -> None:
    statement = SQL("COPY {} FROM STDIN").format(Identifier(table))
    with session.cursor().copy(statement) as copy, path.open("rb") as file:
        while block := file.read(1 << 20):
            copy.write(block)


class Database:
    def __init__(self, dsn: str, overrides: dict[str, str]) -> None:
        self._dsn = dsn
        self.timed_settings = TIMED_SETTINGS | overrides
        self.create_extension("bayeslsh")
        with self._connect() as session:
            session.execute(SQL("CREATE SCHEMA IF NOT EXISTS {}").format(Identifier(SCHEMA)))

    def with_settings(self, settings: dict[str, str]) -> "Database":
        """The same database, whose timed sessions also have these settings."""
        return Database(self._dsn, self.timed_settings | settings)

    def create_extension(self, name: str) -> None:
        with self._connect() as session:
            session.execute(SQL("CREATE EXTENSION IF NOT EXISTS {}").format(Identifier(name)))

    def session(self) -> Session:
        """A new session for work that is not timed."""
        return self._configured(UNTIMED_SETTINGS)

    def timed_session(self) -> Session:
        """A new session for work that is timed."""
        return self._configured(self.timed_settings)

    def load(self, corpus: Corpus, cache: Path) -> None:
        """Make the corpus's table, unless an earlier run did."""
        table = Identifier(SCHEMA, corpus.name)
        with self.session() as session:
            if scalar(session, "SELECT to_regclass(%s)", (table.as_string(),)):
                return
            progress(f"loading {corpus.name}")
            with session.transaction():
                create = SQL("CREATE TABLE {} (id bigint NOT NULL, value {})")
                session.execute(create.format(table, SQL(corpus.value_type)))
                copy_into(session, corpus.name, corpus.copy_file(cache))
            # Otherwise the first join would pay for setting the hint bits.
            session.execute(SQL("VACUUM (FREEZE, ANALYZE) {}").format(table))

    def row_count(self, corpus: Corpus) -> int:
        query = SQL("SELECT count(*) FROM {}").format(Identifier(corpus.name))
        with self.session() as session:
            return int(scalar(session, query))

    def texts(self, corpus: Corpus) -> dict[int, str]:
        """The corpus's values, in the order of their keys."""
        query = SQL("SELECT id, value FROM {}").format(Identifier(corpus.name))
        with self.timed_session() as session:
            return dict(sorted(session.execute(query).fetchall()))

    def _connect(self) -> Session:
        return psycopg.connect(self._dsn, autocommit=True, client_encoding="UTF8")

    def _configured(self, settings: dict[str, str]) -> Session:
        session = self._connect()
        search_path = f"{SCHEMA}, {scalar(session, 'SHOW search_path')}"
        configure(session, {"search_path": search_path})
        # This loads the library: not in a timing, and before its settings, so that it checks them.
        session.execute("SELECT to_featureset(''::text)")
        configure(session, settings)
        return session
