"""Dense vectors in numpy, for answers that owe nothing to bayeslsh. Row i has the key i + 1."""

import functools
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from corpora import Corpus

Matrix: TypeAlias = NDArray[np.floating[Any]]

BLOCK_ROWS = 2048

# More than single precision can be out by, in the cosine of vectors of some thousand dimensions.
ROUNDING = 1e-4


@functools.cache
def read(corpus: Corpus, cache: Path) -> Matrix:
    with corpus.copy_file(cache).open() as lines:
        elements = (line.partition("{")[2].rstrip("}\n") for line in lines)
        return np.loadtxt(elements, delimiter=",", dtype=np.float32)


def normalised(rows: Matrix) -> Matrix:
    unit: Matrix = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    return unit


def cosine_pairs(rows: Matrix, threshold: float) -> Iterator[tuple[int, int]]:
    """The keys of every pair that reaches the threshold in double precision."""
    unit = normalised(rows)
    for top, left in itertools.combinations_with_replacement(range(0, len(rows), BLOCK_ROWS), 2):
        cosines = unit[top : top + BLOCK_ROWS] @ unit[left : left + BLOCK_ROWS].T
        close = np.flatnonzero(cosines >= threshold - ROUNDING)
        first, second = np.unravel_index(close, cosines.shape)
        first, second = first + top, second + left
        a, b = (normalised(rows[places].astype(np.float64)) for places in (first, second))
        kept = (first < second) & ((a * b).sum(axis=1) >= threshold)
        yield from zip((first[kept] + 1).tolist(), (second[kept] + 1).tolist(), strict=True)
