"""The auto verifier beside each paper's, all calibrated to the same recall."""

from collections.abc import Sequence
from statistics import median

import report
import stages
from bench import Bench
from corpora import ENTRIES, GLOSSES, IMAGES, LINES, ORGS, SOURCES, Corpus
from joins import Join
from stages import Stage

JOINS = (
    Join(ORGS, 0.5),
    Join(GLOSSES, 0.5),
    Join(ENTRIES, 0.6),
    Join(LINES, 0.8),
    Join(SOURCES, 0.5, value="word_shingles(value, 5)"),
    Join(IMAGES, 0.98, "cosine"),
)
CORPORA = tuple(join.corpus for join in JOINS)
PAPERS = ("bayes", "sprt", "ci", "hybrid")


def _seconds(done: dict[str, Stage]) -> float:
    """The time of the stages that a verifier can change."""
    return done["total"].seconds - done["read"].seconds


def _later_looks(done: dict[str, Stage]) -> int:
    return done["verify"].number("# later looks")


def _work(runs: dict[str, dict[str, Stage]]) -> dict[str, float]:
    """Each run's looks and checks, at the same prices for all: the median times of one."""
    looks = {name: done["verify"].rows_in + _later_looks(done) for name, done in runs.items()}
    checks = {name: done["check"].rows_in for name, done in runs.items()}
    look = median(done["verify"].seconds / looks[name] for name, done in runs.items())
    check = median(done["check"].seconds / checks[name] for name, done in runs.items())
    return {name: looks[name] * look + checks[name] * check for name in runs}


def _columns(done: dict[str, Stage], auto: dict[str, Stage], work: float) -> dict[str, str]:
    verify = done["verify"]
    return {
        "generator": done["candidates"].method,
        "candidates": f"{verify.rows_in:,}",
        "later looks": f"{_later_looks(done):,}",
        "exact checks": f"{verify.rows_out:,}",
        "found": f"{done['total'].rows_out:,}",
        "work ratio": f"{work:.2f}",
        "time, s": report.figure(_seconds(done)),
        "time ratio": f"{_seconds(done) / _seconds(auto):.2f}",
    }


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    rows = []
    for join in (join for join in JOINS if join.corpus in corpora):
        runs = {
            name: stages.run(bench, join, stages.IN_MEMORY | {"bayeslsh.verifier": name})
            for name in ("auto", *PAPERS)
        }
        work = _work(runs)
        rows += [
            {"join": str(join), "verifier": name}
            | _columns(done, runs["auto"], work[name] / work["auto"])
            for name, done in runs.items()
        ]
    report.heading("Verifiers")
    report.table(rows)
    report.paragraph(
        "Every verifier is calibrated to the default recall, and the planner picks the generator "
        "and the looks. `sources` is joined on 5-word shingles. A candidate gets a first look, "
        "unless `auto` chooses to check them all; under `scan`, candidates are the pairs that "
        "passed it. The counts are the same in every run. The work is the looks and the checks, "
        "each priced at its median time in the join's five runs, so noise hardly changes its "
        "ratio. The time is the processor time of one run in memory, less that of reading the "
        "table. Ratios are to `auto`."
    )
