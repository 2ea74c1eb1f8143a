"""Self-joins of text under trigram Jaccard, beside pg_trgm and datasketch."""

from collections.abc import Sequence
from statistics import geometric_mean

import joins
import report
from bench import Bench
from corpora import ENTRIES, GLOSSES, LINES, ORGS, Corpus
from joins import Accuracy, Join
from peers import minhash_lsh, trigram_index

CORPORA = (ORGS, GLOSSES, ENTRIES, LINES)
THRESHOLDS = (0.5, 0.8)


def _case_columns(join: Join) -> dict[str, str]:
    return {"corpus": join.corpus.name, "threshold": str(join.threshold)}


def _accuracy_columns(accuracy: Accuracy) -> dict[str, str]:
    return {
        "recall": report.share(accuracy.true_pairs, accuracy.exact_pairs),
        "false pairs": f"{accuracy.false_pairs:,}",
    }


def _ratio_columns(theirs: float, ours: float) -> dict[str, str]:
    return {"bayeslsh, s": report.figure(ours), "ratio": report.figure(theirs / ours)}


def _ours(bench: Bench, corpora: Sequence[Corpus]) -> dict[Join, float]:
    """Report our joins, and return their times."""
    seconds, rows = {}, []
    for join in (Join(corpus, threshold) for corpus in corpora for threshold in THRESHOLDS):
        result = joins.measure(bench, join)
        accuracy = joins.judge(bench, join, result.pairs)
        seconds[join] = result.seconds
        rows.append(
            _case_columns(join)
            | {
                "rows": f"{bench.database.row_count(join.corpus):,}",
                "exact pairs": f"{accuracy.exact_pairs:,}",
                "found": f"{len(result.pairs):,}",
            }
            | _accuracy_columns(accuracy)
            | {
                "time, s": report.figure(result.seconds),
                "peak memory, MB": report.megabytes(result.peak_bytes),
            }
        )
    report.heading("Text self-joins, trigram Jaccard")
    report.table(rows)
    report.paragraph(
        "Times are from table to counted pairs, at the default recall; a join that takes under "
        f"{joins.REPEAT_SECONDS} seconds gives the median of up to {joins.MAX_RUNS} runs. Exact "
        "pairs are those of `recall => 1`. A false pair is a repeat, or one that "
        "`jaccard_similarity` puts below the threshold. Memory is the backend's private memory, "
        "the result included."
    )
    return seconds


def _beside_pg_trgm(bench: Bench, corpora: Sequence[Corpus], ours: dict[Join, float]) -> None:
    ratios, rows = [], []
    for corpus in corpora:
        estimates = trigram_index.self_joins(bench, corpus, THRESHOLDS)
        for threshold, estimate in zip(THRESHOLDS, estimates, strict=True):
            join = Join(corpus, threshold)
            ratios.append(estimate.seconds / ours[join])
            rows.append(
                _case_columns(join)
                | {
                    "probes": str(estimate.probes),
                    "pg_trgm, s": report.figure(estimate.seconds),
                    "±": f"{estimate.standard_error / estimate.seconds:.0%}",
                }
                | _ratio_columns(estimate.seconds, ours[join])
            )
    report.heading("Beside pg_trgm")
    report.table(rows)
    mean = report.figure(geometric_mean(ratios))
    if len(corpora) == len(CORPORA):
        report.paragraph(f"**Text-join ratio: {mean}**, the geometric mean of these ratios.")
    else:
        report.paragraph(f"Geometric mean: {mean}. The text-join ratio takes all the corpora.")
    report.paragraph(trigram_index.method(bench))


def _beside_datasketch(bench: Bench, ours: dict[Join, float]) -> None:
    rows = []
    for join in (Join(GLOSSES, threshold) for threshold in THRESHOLDS):
        result = minhash_lsh.self_join(bench, join)
        rows.append(
            _case_columns(join)
            | {"datasketch, s": report.figure(result.seconds)}
            | _accuracy_columns(joins.judge(bench, join, result.pairs))
            | _ratio_columns(result.seconds, ours[join])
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
