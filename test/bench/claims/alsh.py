"""The asymmetric schemes beside our defaults, by how well they rank the rows."""

from collections.abc import Sequence

import numpy as np

import driver
import plots
import report
import retrieval
import sets
import tokens
from bench import Bench
from corpora import ENTRIES, IMAGES, Corpus
from driver import Search
from retrieval import Costs
from sets import Sets

CORPORA = (IMAGES, ENTRIES)
PROGRAMS = driver.PROGRAMS

HASHES = 512
STRIDE = 4
# Under inner product the two asymmetric schemes are close, and one seed could favour either.
SEEDS = 8


def _inner_product(bench: Bench) -> tuple[int, dict[str, Costs]]:
    queries, rows = retrieval.images(bench, STRIDE)
    right = [retrieval.nearest(products) for products in queries @ rows.T]

    def rank(scheme: str, *, estimate: bool = False) -> Costs:
        report.progress(f"images: ranking by {scheme}")
        searches = (Search(bench, scheme, HASHES, queries, rows, seed) for seed in range(SEEDS))
        scores = (each for search in searches for each in search.scores(estimate=estimate))
        return retrieval.by_ranking(scores, right * SEEDS)

    return len(rows), {
        "default": rank("superbit", estimate=True),
        "Sign-ALSH": rank("sign_alsh"),
        "L2-ALSH": rank("l2_alsh"),
    }


def _padded(rows: Sets) -> Sets:
    """The thesis's transformation: every set is made as large as the largest."""
    padding = -1 - np.arange(rows.sizes.max())
    return Sets.of([np.concatenate((row, padding[len(row) :])) for row in rows])


def _containment(bench: Bench) -> tuple[int, dict[str, Costs]]:
    texts = bench.database.texts(ENTRIES)
    cut = (tokens.words(text) for key, text in texts.items() if key % STRIDE == 0)
    values = sets.numbered(filter(None, cut))
    queries, rows = (
        Sets.of([values[place] for place in places]) for places in retrieval.hold_out(len(values))
    )
    right = [retrieval.nearest(rows.overlaps(query)) for query in queries]

    def rank(scheme: str, searched: Sets, *, estimate: bool = False) -> Costs:
        report.progress(f"entries: ranking by {scheme}")
        search = Search(bench, scheme, HASHES, queries, searched)
        return retrieval.by_ranking(search.scores(estimate=estimate), right)

    return len(rows), {
        "default": rank("independent", rows, estimate=True),
        "MH-ALSH, ours": rank("mh_alsh", rows, estimate=True),
        "MH-ALSH, thesis": rank("independent", _padded(rows)),
        "MinHash": rank("independent", rows),
    }


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    results = {
        "inner product of images": _inner_product(bench),
        "containment in entries": _containment(bench),
    }
    report.heading("Asymmetric LSH")
    report.table(
        [
            {"candidates for": task, "rows": f"{rows:,}", "scheme": name} | retrieval.columns(each)
            for task, (rows, costs) in results.items()
            for name, each in costs.items()
        ]
    )
    plots.draw(bench, "alsh", [retrieval.panel(task, results[task][1]) for task in results])
