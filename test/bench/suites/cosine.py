"""A self-join of dense vectors under cosine, beside a matrix product."""

from collections.abc import Iterator, Sequence

import joins
import report
import vectors
from bench import Bench
from corpora import IMAGES, Corpus
from joins import Join
from peers import sgemm

CORPORA = (IMAGES,)
JOIN = Join(IMAGES, 0.98, "cosine")


def _multiply(bench: Bench) -> Iterator[tuple[int, int]]:
    report.progress(f"{JOIN}: computing every cosine, for later runs too")
    return vectors.cosine_pairs(vectors.read(JOIN.corpus, bench.cache), JOIN.threshold)


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    result = joins.measure(bench, JOIN)
    exact = joins.remember(bench, JOIN, lambda: joins.pack(_multiply(bench)))
    report.heading("Dense self-join, cosine")
    report.table([joins.columns(bench, JOIN, result, joins.compare(exact, result.pairs))])
    report.paragraph(
        f"{joins.METHOD} Exact pairs come from numpy's product of all rows, with every pair near "
        "or above the threshold scored again in double precision. Any other pair is false."
    )
    if bench.peers:
        estimate = sgemm.self_join(bench, vectors.read(JOIN.corpus, bench.cache))
        report.heading("Beside sgemm")
        report.table(
            [
                JOIN.columns()
                | {
                    "blocks timed": f"{estimate.batches:,}",
                    "sgemm, s": report.figure(estimate.seconds),
                    "±": estimate.relative_error,
                }
                | joins.ratio_columns(estimate.seconds, result.seconds)
            ]
        )
        report.paragraph(sgemm.method(bench))
