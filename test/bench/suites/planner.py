"""The planner's choice of a generator, beside each generator that can be forced."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from psycopg.errors import QueryCanceled

import joins
import report
from bench import Bench
from corpora import ENTRIES, GLOSSES, IMAGES, LINES, ORGS, SOURCES, Corpus
from database import Session, configure
from report import progress
from timing import Stopwatch

CORPORA = (ORGS, GLOSSES, ENTRIES, LINES, SOURCES, IMAGES)
THRESHOLDS = (0.5, 0.7, 0.9)
GENERATORS = ("scan", "bands", "prefix")

# The shortest joins take a few tenths of a second, and vary by more than the generators differ.
MAX_RUNS = 9

# Most pairs of images have a cosine above 0.5, so only one image in so many is joined.
IMAGE_STEP = 14

QUERIES = {
    SOURCES: f"SELECT id, word_shingles(value, 5) FROM {SOURCES.name}",
    IMAGES: f"SELECT id, value FROM {IMAGES.name} WHERE id % {IMAGE_STEP} = 0",
}


@dataclass(frozen=True)
class Case:
    corpus: Corpus
    threshold: float

    def explain(self, session: Session, *, run: bool) -> str:
        """Plan the join, and perhaps count its pairs. Returns the plan's generator."""
        query = QUERIES.get(self.corpus, f"SELECT id, value FROM {self.corpus.name}")
        [(generator,)] = session.execute(
            "SELECT method FROM explain_similar_pairs(%s, %s, run => %s) "
            "WHERE stage = 'candidates'",
            (query, self.threshold, run),
        ).fetchall()
        return str(generator)


def _time(bench: Bench, case: Case, setting: str, limit: float | None) -> tuple[str, float]:
    """The generator that a setting leads to, and its time, which is infinite past the limit."""
    progress(f"{case.corpus.name} at {case.threshold}: {setting}")
    generator = setting
    times: list[float] = []
    while len(times) < MAX_RUNS and sum(times) < joins.REPEAT_SECONDS:
        with bench.database.timed_session() as session:
            configure(session, {"bayeslsh.candidates": setting})
            if limit:
                configure(session, {"statement_timeout": str(math.ceil(limit * 1000))})
            try:
                with Stopwatch() as watch:
                    generator = case.explain(session, run=True)
                times.append(watch.seconds)
            except QueryCanceled:
                times.append(math.inf)
    return generator, statistics.median_low(times)


def _can_serve(bench: Bench, case: Case, generator: str) -> bool:
    """A generator that is forced but has no plan gives way to the others."""
    with bench.database.timed_session() as session:
        configure(session, {"bayeslsh.candidates": generator})
        return case.explain(session, run=False) == generator


def _compare(bench: Bench, case: Case) -> tuple[dict[str, str], float]:
    """A row of the report, and how many times slower the choice is than the best generator."""
    choice, seconds = _time(bench, case, "auto", None)
    row = {"corpus": case.corpus.name, "threshold": str(case.threshold), "choice": choice}
    best = seconds
    for generator in GENERATORS:
        if generator == choice:
            # The cheapest plan of all is also the cheapest of its own generator.
            cell = report.figure(seconds)
        elif not _can_serve(bench, case, generator):
            cell = "n/a"
        else:
            _, forced = _time(bench, case, generator, seconds)
            best = min(best, forced)
            cell = report.figure(forced) if forced < seconds else f"> {report.figure(seconds)}"
        row[f"{generator}, s"] = cell
    return row | {"choice ÷ best": f"{seconds / best:.2f}"}, seconds / best


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    cases = [Case(corpus, threshold) for corpus in corpora for threshold in THRESHOLDS]
    rows, ratios = zip(*(_compare(bench, case) for case in cases), strict=True)
    report.heading("The planner's choice")
    report.table(rows)
    report.paragraph(f"At worst, the choice takes {max(ratios):.2f} times as long as the best.")
    report.paragraph(
        "These are self-joins at the default recall, from table to pairs that are counted but not "
        "returned. The other generators are forced with `bayeslsh.candidates`, and stopped once "
        f"they have taken as long as the choice. A time under {joins.REPEAT_SECONDS} seconds is "
        f"the median of up to {MAX_RUNS} runs. `{SOURCES.name}` is joined on 5-word "
        f"shingles. `{IMAGES.name}` is joined by cosine, and only one row in {IMAGE_STEP}, since "
        "the whole table has billions of pairs at 0.5. A generator with n/a has no plan for "
        "that join."
    )
