"""Self-joins of text under trigram Jaccard, beside pg_trgm and datasketch."""

from collections.abc import Sequence
from statistics import geometric_mean

import chart
import joins
import report
from bench import Bench
from corpora import ENTRIES, GLOSSES, LINES, ORGS, Corpus
from joins import Join
from peers import minhash_lsh, trigram_index

CORPORA = (ORGS, GLOSSES, ENTRIES, LINES)
THRESHOLDS = (0.5, 0.8)


def _ours(bench: Bench, corpora: Sequence[Corpus]) -> dict[Join, float]:
    """Report our joins, and return their times."""
    seconds, rows = {}, []
    for join in (Join(corpus, threshold) for corpus in corpora for threshold in THRESHOLDS):
        result = joins.measure(bench, join)
        accuracy = joins.judge(bench, join, result.pairs)
        seconds[join] = result.seconds
        rows.append(joins.columns(bench, join, result, accuracy))
    report.heading("Text self-joins, trigram Jaccard")
    report.table(rows)
    report.paragraph(
        f"{joins.METHOD} Exact pairs are those of `recall => 1`. A false pair is a repeat, or one "
        "that `jaccard_similarity` puts below the threshold."
    )
    return seconds


def _beside_pg_trgm(bench: Bench, corpora: Sequence[Corpus], ours: dict[Join, float]) -> None:
    cases, rows = [], []
    for corpus in corpora:
        estimates = trigram_index.self_joins(bench, corpus, THRESHOLDS)
        for threshold, estimate in zip(THRESHOLDS, estimates, strict=True):
            join = Join(corpus, threshold)
            cases.append(chart.Case(f"{corpus.name} at {threshold}", ours[join], estimate.seconds))
            rows.append(
                join.columns()
                | {
                    "probes": str(estimate.batches * trigram_index.BATCH_SIZE),
                    "pg_trgm, s": report.figure(estimate.seconds),
                    "±": estimate.relative_error,
                }
                | joins.ratio_columns(estimate.seconds, ours[join])
            )
    report.heading("Beside pg_trgm")
    report.table(rows)
    mean = report.figure(geometric_mean(case.theirs / case.ours for case in cases))
    if len(corpora) == len(CORPORA):
        report.paragraph(f"**Text-join ratio: {mean}**, the geometric mean of these ratios.")
    else:
        report.paragraph(f"Geometric mean: {mean}. The text-join ratio takes all the corpora.")
    report.paragraph(trigram_index.method(bench))
    if bench.chart:
        title = "Self-joins of text on one core; pg_trgm's time is scaled up from a sample"
        bench.chart.write_text(chart.times(title, "pg_trgm", cases))


def _beside_datasketch(bench: Bench, ours: dict[Join, float]) -> None:
    rows = []
    for join in (Join(GLOSSES, threshold) for threshold in THRESHOLDS):
        result = minhash_lsh.self_join(bench, join)
        rows.append(
            join.columns()
            | {"datasketch, s": report.figure(result.seconds)}
            | joins.judge(bench, join, result.pairs).columns()
            | joins.ratio_columns(result.seconds, ours[join])
        )
    report.heading("Beside datasketch")
    report.table(rows)
    report.paragraph(f"{minhash_lsh.method()} The recall and the false pairs here are its own.")


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    ours = _ours(bench, corpora)
    if bench.peers:
        _beside_pg_trgm(bench, corpora, ours)
        if GLOSSES in corpora:
            _beside_datasketch(bench, ours)
