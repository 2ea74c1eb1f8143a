"""Short texts inside long ones, under trigram containment, beside SetSimilaritySearch."""

from collections.abc import Sequence

import joins
import report
from bench import Bench
from corpora import ENTRIES, SOME_LINES, Corpus
from joins import Join
from peers import set_search

CORPORA = (SOME_LINES, ENTRIES)
JOIN = Join(SOME_LINES, 0.9, "containment", other=ENTRIES)


def _beside_set_similarity_search(bench: Bench, ours: float) -> None:
    estimate, keys, pairs = set_search.join(bench, SOME_LINES, ENTRIES, JOIN.threshold)
    disputed = joins.disputed(joins.exact_pairs(bench, JOIN), keys, pairs)
    joins.refuse_disputes(bench, JOIN, "SetSimilaritySearch", len(disputed))
    report.heading("Beside SetSimilaritySearch")
    report.table(
        [
            JOIN.columns()
            | {
                "parts timed": f"{len(keys):,}",
                "set-up, s": report.figure(estimate.setup_seconds),
                "search, s": report.figure(estimate.scaled_seconds),
                "total, s": report.figure(estimate.seconds),
                "±": estimate.relative_error,
            }
            | joins.ratio_columns(estimate.seconds, ours)
        ]
    )
    report.paragraph(
        f"{set_search.method(bench)} For the parts timed it found the exact pairs and no others."
    )


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    # The join needs both, even if only one was named.
    for corpus in CORPORA:
        bench.database.load(corpus, bench.cache)
    result = joins.measure(bench, JOIN)
    report.heading("Text join, trigram containment")
    report.table([joins.columns(bench, JOIN, result, joins.judge(bench, JOIN, result.pairs))])
    report.paragraph(
        f"The parts are spread evenly over `lines`. {joins.METHOD} Exact pairs are those of "
        "`recall => 1`. A false pair is a repeat, or one that `jaccard_containment` puts below "
        "the threshold."
    )
    if bench.peers:
        _beside_set_similarity_search(bench, result.seconds)
