"""scikit-learn's tf-idf vectors, joined by sparse-dot-topn. A sample of the rows is scaled up."""

from importlib.metadata import version
from typing import Any

import numpy as np
from numpy.typing import NDArray

import sampling
import tokens
from bench import Bench
from corpora import Corpus
from report import progress
from sampling import Estimate
from timing import Stopwatch

BATCH_SIZE = 200
# It keeps only so many of a row's pairs. The suite checks that none was lost.
TOP_N = 1000


def method(bench: Bench) -> str:
    return (
        "The set-up is reading the table, cutting the same words in Python, scikit-learn "
        f"{version('scikit-learn')}'s `TfidfVectorizer`, and transposing. The product is "
        f"sparse-dot-topn {version('sparse-dot-topn')}'s `sp_matmul_topn` with the threshold, in "
        "single precision on one thread. One call for the whole matrix, its usual use, finds each "
        "pair from both sides; cutting the matrix into blocks skips most of the lower triangle. "
        f"The product is timed for {bench.probe_seconds} seconds on batches of {BATCH_SIZE} rows, "
        "spread evenly over the table, and scaled up to all rows; ± is the standard error of "
        "their mean."
    )


class Vectors:
    """A corpus's tf-idf vectors. Row i has the key i + 1."""

    def __init__(self, bench: Bench, corpus: Corpus) -> None:
        from sklearn.feature_extraction.text import TfidfVectorizer

        progress(f"{corpus.name}: scikit-learn")
        with Stopwatch() as watch:
            texts = bench.database.texts(corpus).values()
            self._matrix = TfidfVectorizer(analyzer=tokens.words).fit_transform(texts)
        self._seconds = watch.seconds

    def scores(self, pairs: list[tuple[int, int]]) -> NDArray[np.float64]:
        """The pairs' cosines, in double precision."""
        first, second = np.array(pairs, dtype=np.int64).reshape(-1, 2).T - 1
        return np.asarray(self._matrix[first].multiply(self._matrix[second]).sum(axis=1)).ravel()

    def self_join(
        self, bench: Bench, threshold: float, blocks: int
    ) -> tuple[Estimate, set[int], set[tuple[int, int]]]:
        """The time for all rows, the keys of the sample, and the pairs that have one as id1."""
        from sparse_dot_topn import sp_matmul_topn

        progress(f"sparse-dot-topn, blocks: {blocks}")
        count = self._matrix.shape[0]
        width = -(-count // blocks)
        with Stopwatch() as watch:
            matrix = self._matrix.astype(np.float32)
            columns = {
                left: matrix[left : left + width].T.tocsr() for left in range(0, count, width)
            }

        products: list[tuple[NDArray[np.int64], int, Any]] = []

        def multiply(batch: list[int]) -> None:
            places = np.array(batch)
            for left, block in columns.items():
                above = places[places < left + width]
                product = sp_matmul_topn(matrix[above], block, TOP_N, threshold=threshold)
                products.append((above, left, product))

        sample = sampling.spread(range(count), BATCH_SIZE, count // BATCH_SIZE)
        estimate = sampling.estimate(
            bench,
            multiply,
            sample,
            scale=count / BATCH_SIZE,
            setup_seconds=self._seconds + watch.seconds,
        )
        keys = {place + 1 for batch in sample[: estimate.batches] for place in batch}
        pairs = {
            (int(above[row]) + 1, left + int(column) + 1)
            for above, left, product in products
            for row, column in zip(*product.nonzero(), strict=True)
        }
        return estimate, keys, {(id1, id2) for id1, id2 in pairs if id1 < id2}
