"""The exact Jaccard neighbours of some sets among all, in numpy."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from sets import Integers, Sets

# A row is scored only if it has this many of the rarest features that a neighbour cannot all lack.
WITNESSES = 4


def pairs(
    rows: Sequence[Integers], sample: Sequence[int], threshold: float
) -> Iterator[tuple[int, int]]:
    """Each sampled row with each other that reaches the threshold, by their places in rows."""
    every = Sets.of(rows)
    sizes = every.sizes
    holders = np.repeat(np.arange(len(rows)), sizes)[np.argsort(every.features)]
    counts = np.bincount(every.features)
    starts = np.cumsum(counts) - counts

    for place in sample:
        row = rows[place]
        if not len(row):
            continue
        may_lack = len(row) - math.floor(threshold * len(row))
        rarest = row[np.argsort(counts[row])][: may_lack + WITNESSES]
        lists = [holders[starts[each] : starts[each] + counts[each]] for each in rarest]
        others, seen = np.unique(np.concatenate(lists), return_counts=True)
        for other in others[(seen >= len(rarest) - may_lack) & (others != place)].tolist():
            shared = len(np.intersect1d(row, rows[other], assume_unique=True))
            if shared / (len(row) + len(rows[other]) - shared) >= threshold:
                yield place, other
