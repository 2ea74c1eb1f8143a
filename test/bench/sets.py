"""Sets in numpy, for answers that owe nothing to bayeslsh."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

Integers: TypeAlias = NDArray[np.int64]


def numbered(values: Iterable[Iterable[str | bytes]]) -> list[Integers]:
    """Each value as a set, with a number in place of each element: the same in every run."""
    numbers: dict[str | bytes, int] = {}
    rows = ([numbers.setdefault(each, len(numbers)) for each in sorted(value)] for value in values)
    return [np.unique(np.array(row, np.int64)) for row in rows]


@dataclass(frozen=True)
class Sets:
    """Sets laid end to end. None is empty."""

    # Where each starts, and where the last ends.
    starts: Integers
    features: Integers
    weights: NDArray[np.float64] | None = None

    @classmethod
    def of(cls, sets: Sequence[Integers]) -> Self:
        return cls(np.cumsum([0, *map(len, sets)]), np.concatenate(sets))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __iter__(self) -> Iterator[Integers]:
        return iter(np.split(self.features, self.starts[1:-1]))

    @property
    def sizes(self) -> Integers:
        return np.diff(self.starts)

    def overlaps(self, other: Integers) -> Integers:
        """How many features each shares with another set."""
        shared = np.isin(self.features, other, kind="table")
        return np.add.reduceat(shared, self.starts[:-1], dtype=np.int64)
