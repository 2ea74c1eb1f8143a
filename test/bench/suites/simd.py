"""The text joins with the AVX2 routines, beside those for AVX-512."""

from collections.abc import Sequence
from statistics import geometric_mean

import psycopg
from psycopg.sql import SQL

import machine
import report
from bench import Bench, BenchError
from corpora import Corpus
from database import configure
from joins import Join
from suites import jaccard

CORPORA = jaccard.CORPORA
TITLE = "AVX2 beside AVX-512"


def _can_run(bench: Bench, simd: str) -> bool:
    with bench.database.session() as session:
        try:
            configure(session, {"bayeslsh.simd": simd})
        except psycopg.errors.FeatureNotSupported:
            return False
    return True


def _count(bench: Bench, join: Join, simd: str) -> tuple[float, int]:
    """The join's processor time, and its pairs."""
    report.progress(f"{join}: {simd}")
    with bench.database.with_settings({"bayeslsh.simd": simd}).timed_session() as session:
        start = machine.cpu_seconds(session)
        [(pairs,)] = session.execute(SQL("SELECT count(*) FROM ({}) AS p").format(join.statement()))
        return machine.cpu_seconds(session) - start, pairs


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    if not _can_run(bench, "avx512"):
        report.heading(TITLE)
        report.paragraph("Skipped: the server's processor lacks AVX-512.")
        return
    ratios, rows = [], []
    for join in (Join(corpus, threshold) for corpus in corpora for threshold in jaccard.THRESHOLDS):
        (wide, pairs), (narrow, other_pairs) = (_count(bench, join, s) for s in ("avx512", "avx2"))
        if pairs != other_pairs:
            raise BenchError(f"{join}: {pairs:,} pairs with AVX-512, but {other_pairs:,} with AVX2")
        ratios.append(narrow / wide)
        rows.append(
            join.columns()
            | {
                "found by both": f"{pairs:,}",
                "AVX-512, s": report.figure(wide),
                "AVX2, s": report.figure(narrow),
                "ratio": report.figure(narrow / wide),
            }
        )
    report.heading(TITLE)
    report.table(rows)
    report.paragraph(
        f"**Geometric mean: {report.figure(geometric_mean(ratios))}.** Over all eight cases, that "
        "is what `bayeslsh.simd = avx2` divides the text-join ratio by. Times are the processor "
        "time of one run, from table to counted pairs."
    )
