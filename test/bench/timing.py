"""Measuring elapsed time."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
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


@contextmanager
def without_collector() -> Iterator[None]:
    """Spare a peer that holds millions of objects from Python's searches for cycles."""
    gc.disable()
    try:
        yield
    finally:
        gc.enable()
