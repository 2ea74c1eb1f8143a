"""Joins by a forced method, timed by the backend's processor time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from psycopg.sql import SQL, Composed, Identifier

import joins
import machine
from bench import Bench
from corpora import ENTRIES, SOURCES, Corpus
from database import Session, configure
from report import progress

# The papers' 1 - epsilon.
RECALL = 0.97

MAX_RUNS = 3


@dataclass(frozen=True)
class Workload:
    corpus: Corpus
    # The rows whose keys are multiples of this.
    stride: int
    features: str
    # What is joined: an expression of the corpus's column.
    value: str
    metric: str

    def __str__(self) -> str:
        return f"{self.metric}, {self.features} of {self.corpus.name}"


TFIDF_WORDS = Workload(ENTRIES, 8, "words", "word_shingles(value, 1, counts => true)", "tfidf")
TFIDF_TRIGRAMS = Workload(ENTRIES, 8, "trigrams", "to_featureset(value, counts => true)", "tfidf")
JACCARD_WORDS = Workload(SOURCES, 1, "words", "word_shingles(value, 1)", "jaccard")
JACCARD_TRIGRAMS = Workload(ENTRIES, 8, "trigrams", "to_featureset(value)", "jaccard")


@dataclass(frozen=True)
class Method:
    candidates: str
    verifier: str
    calibrate: bool = False
    tolerance: float = 0


@dataclass(frozen=True)
class ForcedJoins:
    """Joins of a workload, whose features are already made."""

    session: Session
    workload: Workload
    # A join is run again until it has taken this long in all, and its least time counts.
    repeat_seconds: float

    def pairs(self, threshold: float, method: Method) -> tuple[float, joins.Pairs]:
        """The join's time and its pairs."""
        call = self._call(threshold, method)
        declare = SQL("DECLARE pairs SCROLL CURSOR FOR SELECT id1, id2 FROM similar_pairs({})")

        def join() -> None:
            self.session.execute("CLOSE ALL")
            self.session.execute(declare.format(call))
            self.session.execute("MOVE ALL IN pairs")

        with self.session.transaction():
            seconds = self._least_time(join)
            self.session.execute("MOVE ABSOLUTE 0 IN pairs")
            return seconds, joins.pack(self.session.execute("FETCH ALL FROM pairs", binary=True))

    def stages(self, threshold: float, method: Method) -> tuple[float, dict[str, tuple[Any, ...]]]:
        """The join's time, and each stage's rows_out and milliseconds."""
        explain = SQL("SELECT stage, rows_out, ms FROM explain_similar_pairs({}, run => true)")
        statement = explain.format(self._call(threshold, method))
        stages = {}
        seconds = self._least_time(
            lambda: stages.update({row[0]: row[1:] for row in self.session.execute(statement)})
        )
        return seconds, stages

    def _call(self, threshold: float, method: Method) -> Composed:
        """Force the method, and return the join's arguments."""
        progress(f"{self.workload} at {threshold}: {method.candidates}, {method.verifier}")
        settings = {
            "bayeslsh.candidates": method.candidates,
            "bayeslsh.verifier": method.verifier,
            "bayeslsh.calibrate": str(method.calibrate),
        }
        configure(self.session, settings)
        return SQL("'TABLE workload', {}, recall => {}, metric => {}, tolerance => {}").format(
            threshold, RECALL, self.workload.metric, method.tolerance
        )

    def _least_time(self, work: Callable[[], None]) -> float:
        times: list[float] = []
        while len(times) < MAX_RUNS and sum(times) < self.repeat_seconds:
            start = machine.cpu_seconds(self.session)
            work()
            times.append(machine.cpu_seconds(self.session) - start)
        return min(times)


@contextmanager
def of(bench: Bench, workload: Workload, repeat_seconds: float) -> Iterator[ForcedJoins]:
    create = SQL("CREATE TEMPORARY TABLE workload AS SELECT id, {} FROM {} WHERE id % {} = 0")
    with bench.database.timed_session() as session:
        # With little memory the planner would shun many candidates, which hobbles a plan that
        # has no verifier to thin them.
        configure(session, {"temp_buffers": "256MB", "bayeslsh.work_mem": "2GB"})
        session.execute(
            create.format(SQL(workload.value), Identifier(workload.corpus.name), workload.stride)
        )
        yield ForcedJoins(session, workload, repeat_seconds)
