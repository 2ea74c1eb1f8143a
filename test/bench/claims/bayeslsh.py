"""BayesLSH and BayesLSH-Lite, against checking every candidate exactly."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import forced_joins
import joins
import report
from bench import Bench
from corpora import ENTRIES, SOURCES, Corpus
from forced_joins import Method, Workload

CORPORA = (ENTRIES, SOURCES)

THRESHOLDS = {
    forced_joins.TFIDF_WORDS: (0.7, 0.9),
    forced_joins.TFIDF_TRIGRAMS: (0.7, 0.9),
    forced_joins.JACCARD_WORDS: (0.5, 0.7),
    forced_joins.JACCARD_TRIGRAMS: (0.5, 0.7),
}

# The paper's delta.
TOLERANCE = 0.05

GENERATORS = {"AllPairs": "prefix", "LSH": "bands"}
EXACT = Method("prefix", "none")
DEFAULT = Method("auto", "auto", calibrate=True)


def _variants(generator: str) -> dict[str, Method]:
    return {
        "exact": Method(generator, "none"),
        "Lite": Method(generator, "bayes"),
        "BayesLSH": Method(generator, "bayes", tolerance=TOLERANCE),
    }


def _measure(bench: Bench, workload: Workload) -> tuple[dict[Method, float], Counter[Method]]:
    """Each method's time and true pairs, over all of the thresholds."""
    methods = [method for each in GENERATORS.values() for method in _variants(each).values()]
    seconds: dict[Method, float] = defaultdict(float)
    found: Counter[Method] = Counter()
    with forced_joins.of(bench, workload, repeat_seconds=0.6) as forced:
        for threshold in THRESHOLDS[workload]:
            results = {method: forced.pairs(threshold, method) for method in [*methods, DEFAULT]}
            for method, (time, pairs) in results.items():
                seconds[method] += time
                found[method] += joins.compare(results[EXACT][1], pairs).true_pairs
    return seconds, found


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    rows, defaults = [], []
    for workload, thresholds in THRESHOLDS.items():
        seconds, found = _measure(bench, workload)
        recalls = {method: report.share(found[method], found[EXACT]) for method in seconds}
        for name, generator in GENERATORS.items():
            exact, *others = _variants(generator).items()
            baseline = seconds[exact[1]]
            row = {"join": str(workload), "candidates": name, "exact, s": report.figure(baseline)}
            for title, method in others:
                row[f"{title}, times faster"] = report.figure(baseline / seconds[method])
                row[f"{title}, recall"] = recalls[method]
            rows.append(row)
        defaults.append(
            {
                "join": str(workload),
                "thresholds": ", ".join(map(str, thresholds)),
                "exact pairs": f"{found[EXACT]:,}",
                "default plan, s": report.figure(seconds[DEFAULT]),
                "recall": recalls[DEFAULT],
            }
        )
    report.heading("BayesLSH and BayesLSH-Lite")
    report.table(rows)
    report.table(defaults)
