"""Asymmetric LSH as a way to spread rows over servers, for the greatest inner products."""

from collections.abc import Sequence

import numpy as np

import driver
import plots
import report
import retrieval
from answers import TOP
from bench import Bench
from corpora import IMAGES, Corpus
from driver import Search, Sketches
from sets import Integers, Sets
from vectors import Matrix

CORPORA = (IMAGES,)
PROGRAMS = driver.PROGRAMS

STRIDE = 4
BITS = 6
PARTITIONS = 1 << BITS
# So many independent partitionings are averaged.
DRAWS = 80
RECALLS = (0.5, 0.9)

# The thesis's m, and its U.
EXTRA_DIMENSIONS = 2
LONGEST = 0.75


def _with_own_dimensions(vectors: Matrix, first: int) -> Sets:
    """Sign-ALSH's transformation, with the extra dimensions of each row given to it alone.

    A projection then draws their components anew for each row, which is the thesis's h_w.
    """
    count, dimensions = vectors.shape
    powers = np.square(vectors).sum(axis=1, keepdims=True) ** (2 ** np.arange(EXTRA_DIMENSIONS))
    weights = np.hstack((vectors, 0.5 - powers), dtype=np.float64)
    own = np.arange(first * EXTRA_DIMENSIONS, (first + count) * EXTRA_DIMENSIONS).reshape(count, -1)
    features = np.hstack((np.tile(np.arange(dimensions), (count, 1)), dimensions + own))
    kept = weights != 0
    return Sets(np.cumsum([0, *kept.sum(axis=1)]), features[kept], weights[kept])


def _partitions(sketches: Sketches) -> Integers:
    """Each value's partition in each draw."""
    bits = np.unpackbits(sketches.hashes, axis=1)[:, : DRAWS * BITS].reshape(-1, DRAWS, BITS)
    return np.asarray(bits @ (1 << np.arange(BITS)), dtype=np.int64)


def _search(queries: Integers, rows: Integers, right: Sequence[Integers]) -> tuple[Matrix, Matrix]:
    """The mean recall and share of the rows, after 0, 1, 2... partitions."""
    # A query goes to its own partition first, then to those that differ in one bit, and so on.
    order = np.argsort(np.bitwise_count(np.arange(PARTITIONS)), kind="stable")
    recall, share = np.zeros((2, PARTITIONS + 1))
    for homes, stored in zip(queries.T, rows.T, strict=True):
        sizes = np.bincount(stored, minlength=PARTITIONS)
        for home, places in zip(homes, right, strict=True):
            hits = np.bincount(stored[places], minlength=PARTITIONS)
            recall[1:] += np.minimum(hits[home ^ order].cumsum(), TOP) / TOP
            share[1:] += sizes[home ^ order].cumsum() / len(rows)
    return recall / queries.size, share / queries.size


def _assign(bench: Bench, queries: Matrix, rows: Matrix) -> dict[str, tuple[Integers, Integers]]:
    """The partitions of the queries and of the rows, by each scheme."""
    shrink = LONGEST / max(np.linalg.norm(each, axis=1).max() for each in (queries, rows))
    transformed = (
        _with_own_dimensions(queries * shrink, len(rows)),
        _with_own_dimensions(rows * shrink, 0),
    )
    searches = {
        "Sign-ALSH": Search(bench, "sign_alsh", DRAWS * BITS, queries, rows),
        "h_w": Search(bench, "srp", DRAWS * BITS, *transformed),
    }
    random = np.random.default_rng(0)
    return {
        name: (_partitions(search.queries), _partitions(search.rows))
        for name, search in searches.items()
    } | {
        "random": (
            random.integers(PARTITIONS, size=(len(queries), DRAWS)),
            random.integers(PARTITIONS, size=(len(rows), DRAWS)),
        )
    }


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    report.progress(f"images: partitioning {DRAWS} times")
    queries, rows = retrieval.images(bench, STRIDE)
    right = [retrieval.nearest(products) for products in queries @ rows.T]
    table, by_count, by_share = [], {}, {}
    for name, (homes, stored) in _assign(bench, queries, rows).items():
        recall, share = _search(homes, stored, right)
        largest = np.mean([np.bincount(draw).max() for draw in stored.T]) / len(rows)
        row = {"partitioned by": name, "rows in the largest": f"{largest:.1%}"}
        for wanted in RECALLS:
            count = int(np.argmax(recall >= wanted))
            row[f"partitions for recall {wanted}"] = str(count)
            row[f"rows at {wanted}"] = f"{share[count]:.0%}"
        table.append(row)
        shown = (0, 1, 2, 4, 7, 12, 17, 22, 32, 42, 57, PARTITIONS)
        by_count[name] = [(count, recall[count]) for count in shown]
        by_share[name] = [(share[count], recall[count]) for count in shown]
    report.heading("Partitioning with asymmetric LSH")
    report.table(table)
    y_label = f"recall of the top {TOP}"
    panels = [
        plots.Panel("by partitions", f"partitions searched, of {PARTITIONS}", y_label, by_count),
        plots.Panel("by rows", "share of the rows searched", y_label, by_share),
    ]
    plots.draw(bench, "partitions", panels)
