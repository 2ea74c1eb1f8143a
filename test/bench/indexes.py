"""Timing an index, ours or a peer's: its build, its searches and inserts into it."""

import statistics
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from psycopg.sql import SQL, Identifier

import report
from answers import Answer
from bench import Bench, BenchError
from corpora import Corpus
from database import Session, configure, scalar
from report import progress
from timing import Stopwatch

# Searches that are not timed, to fill the backend's caches.
WARM_UP = 3
# However slow they are, fewer searches than this would say too little.
MIN_SEARCHES = 20


def method(bench: Bench) -> str:
    return (
        "Each index is alone on a fresh table, and both are read into shared buffers first. A "
        "search's time is the mean that a client sees, planning and the round trip included. "
        "`EXPLAIN` confirms for every search that the planner chooses the index unaided. A case "
        f"stops after {bench.probe_seconds} seconds, but not before {MIN_SEARCHES} searches; "
        "recall is over the searches that it made. A ratio is the peer's figure divided by ours, "
        "and for searches it is over those that both made. In a top 10, any row as near as the "
        "tenth nearest counts as right. Other rows are those returned that are not right."
    )


@dataclass(frozen=True)
class Split:
    """A corpus, of which the rows whose keys are multiples of `stride` are held out."""

    corpus: Corpus
    stride: int

    def is_held_out(self, key: int) -> bool:
        return key % self.stride == 0


@dataclass(frozen=True)
class Index:
    name: str
    # What follows USING in CREATE INDEX.
    definition: str
    # The column's type, if it is not the corpus's.
    value_type: str | None = None


@dataclass(frozen=True)
class Search:
    # What follows FROM and the table, with %s for the value that is sought.
    clause: str
    settings: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Searches:
    """For the first so many answers: how long each search took, and how well they all did."""

    seconds: list[float]
    wanted: int
    found: int
    other_rows: int

    @property
    def recall(self) -> float:
        return self.found / self.wanted

    def columns(self, ours: "Searches") -> dict[str, str]:
        both = min(len(self.seconds), len(ours.seconds))
        return {
            "searches": f"{len(self.seconds):,}",
            "rows wanted": f"{self.wanted:,}",
            "recall": report.share(self.found, self.wanted),
            "other rows": f"{self.other_rows:,}",
            "time, ms": report.figure(1000 * statistics.fmean(self.seconds)),
            "ratio": report.figure(sum(self.seconds[:both]) / sum(ours.seconds[:both])),
        }


@dataclass(frozen=True)
class Built:
    """An index on the table named searched."""

    bench: Bench
    session: Session
    index: Index
    seconds: float
    size: int

    def columns(self, ours: "Built") -> dict[str, str]:
        return {
            "index": self.index.name,
            "build, s": report.figure(self.seconds),
            "build ratio": report.figure(self.seconds / ours.seconds),
            "size, MB": report.figure(self.size / 2**20),
            "size ratio": report.figure(self.size / ours.size),
        }

    def search(self, search: Search, answers: Sequence[Answer]) -> Searches:
        progress(f"{self.index.name}: {search.clause} {dict(search.settings) or ''}")
        statement = f"SELECT id FROM searched {search.clause}"
        configure(self.session, dict(search.settings))
        for answer in answers[-WARM_UP:]:
            self.session.execute(statement, (answer.sought,), prepare=False)

        seconds: list[float] = []
        wanted = found = returned = 0
        for answer in answers:
            with Stopwatch() as watch:
                rows = self.session.execute(statement, (answer.sought,), prepare=False).fetchall()
            seconds.append(watch.seconds)
            wanted += answer.wanted
            found += len(answer.right.intersection(key for (key,) in rows))
            returned += len(rows)
            self._check_plan(statement, answer.sought)
            if len(seconds) >= MIN_SEARCHES and sum(seconds) > self.bench.probe_seconds:
                break
        return Searches(seconds, wanted, found, returned - found)

    def insert(self) -> float:
        """Insert the held-out rows, a statement each, and return the mean time of one."""
        progress(f"{self.index.name}: inserting")
        with Stopwatch() as watch:
            self.session.execute(
                """
                DO $$
                DECLARE
                    next record;
                BEGIN
                    FOR next IN TABLE held_out LOOP
                        INSERT INTO searched VALUES (next.id, next.value);
                    END LOOP;
                END $$
                """
            )
        return watch.seconds / int(scalar(self.session, "SELECT count(*) FROM held_out"))

    def _check_plan(self, statement: str, sought: str) -> None:
        explain = f"EXPLAIN (FORMAT YAML) {statement}"
        [(plan,)] = self.session.execute(explain, (sought,), prepare=False).fetchall()
        # A scan of the whole index would name it too.
        if "searched_index" not in plan or not ("Index Cond:" in plan or "Order By:" in plan):
            raise BenchError(f"{self.index.name} is not used for {statement}:\n{plan}")


def _make_tables(session: Session, split: Split, value_type: str) -> None:
    create = SQL("CREATE TABLE {} AS SELECT id, value::{} FROM {} WHERE (id % {} = 0) = {}")
    source = Identifier(split.corpus.name)
    for table, held_out in (("searched", False), ("held_out", True)):
        name = Identifier(table)
        session.execute(SQL("DROP TABLE IF EXISTS {}").format(name))
        session.execute(create.format(name, SQL(value_type), source, split.stride, held_out))
        session.execute(SQL("VACUUM (FREEZE, ANALYZE) {}").format(name))


def _prewarm(session: Session) -> None:
    """Read the table, its TOAST table and their indexes into shared buffers."""
    session.execute(
        """
        WITH tables AS (
            SELECT unnest(ARRAY[oid, reltoastrelid]) AS oid
            FROM pg_class WHERE oid = 'searched'::regclass
        )
        SELECT pg_prewarm(oid) FROM tables WHERE oid <> 0
        UNION ALL
        SELECT pg_prewarm(indexrelid) FROM pg_index JOIN tables ON indrelid = tables.oid
        """
    )


@contextmanager
def build(bench: Bench, split: Split, index: Index) -> Iterator[Built]:
    """Index a copy of the rows that are not held out, for the length of the block."""
    progress(f"{split.corpus.name}: building {index.name}")
    bench.database.create_extension("pg_prewarm")
    with bench.database.timed_session() as session:
        _make_tables(session, split, index.value_type or split.corpus.value_type)
        _prewarm(session)
        with Stopwatch() as watch:
            session.execute(f"CREATE INDEX searched_index ON searched USING {index.definition}")
        _prewarm(session)
        size = int(scalar(session, "SELECT pg_table_size('searched_index')"))
        yield Built(bench, session, index, watch.seconds, size)
        session.execute("DROP TABLE searched, held_out")
