"""A self-join of words under tf-idf, beside scikit-learn and sparse-dot-topn."""

from collections.abc import Sequence

import numpy as np

import joins
import report
from bench import Bench
from corpora import ENTRIES, Corpus
from joins import Join, Pairs
from peers import sparse_product

CORPORA = (ENTRIES,)
JOIN = Join(ENTRIES, 0.7, "tfidf", value="word_shingles(value, 1, counts => true)")

# Into how many blocks of columns the peer's matrix is cut.
PRODUCTS = {"whole matrix": 1, "upper triangle, 8 blocks": 8}

# The peer's single precision may put a pair this near the threshold on either side of it.
ROUNDING = 1e-5


def _beside_scikit_learn(bench: Bench, vectors: sparse_product.Vectors) -> None:
    with bench.database.session() as session:
        rows = session.execute(JOIN.statement(scores=True), binary=True).fetchall()
    theirs = vectors.scores([(id1, id2) for id1, id2, _ in rows])
    difference = np.abs(theirs - [score for _, _, score in rows]).max()
    report.heading("Beside scikit-learn")
    report.paragraph(
        f"Over the {len(rows):,} pairs found, the largest difference from the cosine of "
        f"`TfidfVectorizer`'s vectors of the same words is **{difference:.1e}**."
    )


def _beside_sparse_dot_topn(
    bench: Bench, vectors: sparse_product.Vectors, exact: Pairs, ours: float
) -> None:
    rows = []
    for name, blocks in PRODUCTS.items():
        estimate, keys, pairs = vectors.self_join(bench, JOIN.threshold, blocks)
        disputed = joins.disputed(exact, keys, pairs)
        clear = np.abs(vectors.scores(disputed) - JOIN.threshold) > ROUNDING
        joins.refuse_disputes(bench, JOIN, "sparse-dot-topn", int(clear.sum()))
        rows.append(
            {
                "product": name,
                "rows timed": f"{len(keys):,}",
                "set-up, s": report.figure(estimate.setup_seconds),
                "product, s": report.figure(estimate.scaled_seconds),
                "total, s": report.figure(estimate.seconds),
                "±": estimate.relative_error,
            }
            | joins.ratio_columns(estimate.seconds, ours)
        )
    report.heading("Beside sparse-dot-topn")
    report.table(rows)
    report.paragraph(
        f"{sparse_product.method(bench)} For the rows timed it found the exact pairs and no "
        f"others, leaving aside scores within {ROUNDING:.0e} of the threshold."
    )


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    result = joins.measure(bench, JOIN)
    exact = joins.remember(bench, JOIN, lambda: joins.join_exactly(bench, JOIN))
    report.heading("Text self-join, word tf-idf")
    report.table([joins.columns(bench, JOIN, result, joins.compare(exact, result.pairs))])
    report.paragraph(
        f"{joins.METHOD} The time includes `{JOIN.value}`. Exact pairs are those of "
        "`recall => 1`, and any other pair is false."
    )
    if bench.peers:
        vectors = sparse_product.Vectors(bench, JOIN.corpus)
        _beside_scikit_learn(bench, vectors)
        _beside_sparse_dot_topn(bench, vectors, exact, result.seconds)
