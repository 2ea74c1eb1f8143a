"""Hybrid-HT, against the SPRT and against AllPairs with no verifier."""

import math
from collections.abc import Sequence

import driver
import forced_joins
import plots
import report
from bench import Bench
from corpora import ENTRIES, SOURCES, Corpus
from forced_joins import Method

CORPORA = (ENTRIES, SOURCES)
PROGRAMS = driver.PROGRAMS

THRESHOLDS = {forced_joins.TFIDF_TRIGRAMS: (0.7, 0.9), forced_joins.JACCARD_WORDS: (0.5, 0.7)}

# The paper's looks, which a join does not offer: its shortest is a chunk of 256 bits.
LOOKS = range(32, 257, 32)
COSINE_THRESHOLDS = (0.5, 0.9)
RULES = {"Hybrid-HT": "hybrid", "SPRT": "sprt", "One-Sided-CI-HT": "ci", "BayesLSH-Lite": "bayes"}


def _time_joins(bench: Bench) -> None:
    rows = []
    for workload, thresholds in THRESHOLDS.items():
        with forced_joins.of(bench, workload, repeat_seconds=3) as forced:
            for threshold in thresholds:
                (alone, exact), (sprt, _), (hybrid, stages) = (
                    forced.stages(threshold, Method("prefix", verifier))
                    for verifier in ("none", "sprt", "hybrid")
                )
                rows.append(
                    {
                        "join": f"{workload}, {threshold}",
                        "AllPairs, s": report.figure(alone),
                        "spent on checks": f"{exact['check'][1] / exact['total'][1]:.0%}",
                        "checks": f"{exact['verify'][0]:,}",
                        "left by Hybrid-HT": f"{stages['verify'][0]:,}",
                        "times faster than AllPairs": report.figure(alone / hybrid),
                        "than SPRT": report.figure(sprt / hybrid),
                        "recall": report.share(stages["total"][0], exact["total"][0]),
                    }
                )
    report.table(rows)


def _rate(cosine: float) -> float:
    return 1 - math.acos(cosine) / math.pi


def _count_hashes(bench: Bench) -> None:
    cosines = [step / 20 for step in range(20)]
    rows: dict[str, dict[str, str]] = {name: {"rule": name} for name in RULES}
    panels = []
    for threshold in COSINE_THRESHOLDS:
        curves = {}
        for name, rule in RULES.items():
            verifier = driver.Verifier(
                bench, rule, _rate(threshold), 1 - forced_joins.RECALL, LOOKS
            )
            curves[name] = [(cosine, verifier.mean_hashes(_rate(cosine))) for cosine in cosines]
            rows[name] |= {
                f"t = {threshold}: bits at cosine 0": f"{verifier.mean_hashes(_rate(0)):.0f}",
                f"kept at {threshold}": f"{verifier.pass_probability(_rate(threshold)):.3f}",
            }
        panels.append(
            plots.Panel(f"threshold {threshold}", "the pair's cosine", "mean bits compared", curves)
        )
    report.table(list(rows.values()))
    plots.draw(bench, "hybrid", panels)


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    report.heading("Hybrid-HT")
    _time_joins(bench)
    _count_hashes(bench)
