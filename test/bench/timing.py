"""Measuring elapsed time."""

from time import perf_counter
from typing import Self


class Stopwatch:
    """After `with Stopwatch() as watch:`, watch.seconds is how long the block took."""

    seconds: float

    def __enter__(self) -> Self:
        self._start = perf_counter()
        return self

    def __exit__(self, *_: object) -> None:
        self.seconds = perf_counter() - self._start
