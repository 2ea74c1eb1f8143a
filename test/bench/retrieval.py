"""How many candidates a way of hashing needs to find a share of each query's nearest rows."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

import plots
import vectors
from answers import TOP, Scores
from bench import Bench
from corpora import IMAGES
from sets import Integers
from vectors import Matrix

QUERIES = 200

PLOTTED_RECALLS = (0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
TABLED_RECALLS = (0.5, 0.9, 0.95)

# The candidates for each query, by recall.
Costs: TypeAlias = Mapping[float, float]


def hold_out(count: int) -> tuple[Integers, Integers]:
    """The places of the queries, spread evenly over so many rows, and of the other rows."""
    queries = np.arange(QUERIES, dtype=np.int64) * count // QUERIES
    return queries, np.setdiff1d(np.arange(count), queries)


def images(bench: Bench, stride: int) -> tuple[Matrix, Matrix]:
    """Queries, and rows to search."""
    every = vectors.read(IMAGES, bench.cache)[::stride]
    queries, rows = hold_out(len(every))
    return every[queries], every[rows]


def nearest(similarities: NDArray[Any]) -> Integers:
    """The places of the rows that are among the nearest, and of any that tie with them."""
    return np.array(sorted(Scores("", np.arange(len(similarities)), similarities).top().right))


def by_ranking(scores: Iterable[NDArray[np.float64]], right: Sequence[Integers]) -> Costs:
    """How far down the rows, best score first, every query must go for a mean recall."""
    random = np.random.default_rng(0)
    ranks = []
    for each, places in zip(scores, right, strict=True):
        # Equal scores come in a random order.
        untied = each + 1e-9 * np.abs(each).max() * random.random(len(each))
        ranks.append(np.sort(len(each) - np.searchsorted(np.sort(untied), untied[places]))[:TOP])
    return {
        recall: float(np.quantile(ranks, recall, method="inverted_cdf"))
        for recall in PLOTTED_RECALLS
    }


def columns(costs: Costs) -> dict[str, str]:
    return {
        f"recall {recall}": f"{costs[recall]:,.0f}" if recall in costs else "not reached"
        for recall in TABLED_RECALLS
    }


def panel(title: str, costs: Mapping[str, Costs]) -> plots.Panel:
    curves = {name: list(each.items()) for name, each in costs.items()}
    return plots.Panel(title, f"recall of the top {TOP}", "candidates", curves, log_y=True)
