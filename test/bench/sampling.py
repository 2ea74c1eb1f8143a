"""Timing a peer on a sample, where all of its work would take too long."""

import itertools
import math
import random
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from bench import Bench
from timing import Stopwatch

T = TypeVar("T")

# However slow they are, fewer batches than this would say too little.
MIN_BATCHES = 3

GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


@dataclass(frozen=True)
class Estimate:
    """The time for all of the work: a part that was done in full, and a part scaled up."""

    setup_seconds: float
    scaled_seconds: float
    standard_error: float
    batches: int

    @property
    def seconds(self) -> float:
        return self.setup_seconds + self.scaled_seconds

    @property
    def relative_error(self) -> str:
        return f"{self.standard_error / self.seconds:.0%}"


def spread(items: Sequence[T], batch_size: int, batches: int) -> list[list[T]]:
    """Batches of items, such that every run of batches covers the whole sequence evenly."""
    start = random.Random(0).random()
    places = (int((start + step * GOLDEN_RATIO) % 1 * len(items)) for step in itertools.count())
    return [
        [items[place] for place in itertools.islice(places, batch_size)]
        for _ in range(max(MIN_BATCHES, batches))
    ]


def estimate(
    bench: Bench,
    work: Callable[[T], object],
    sample: Iterable[T],
    *,
    scale: float,
    setup_seconds: float = 0,
) -> Estimate:
    """Work on batches until they or the time run out. All of the work is `scale` batches."""
    times: list[float] = []
    for batch in sample:
        with Stopwatch() as watch:
            work(batch)
        times.append(watch.seconds)
        if len(times) >= MIN_BATCHES and sum(times) > bench.probe_seconds:
            break
    return Estimate(
        setup_seconds=setup_seconds,
        scaled_seconds=scale * statistics.fmean(times),
        standard_error=scale * statistics.stdev(times) / math.sqrt(len(times)),
        batches=len(times),
    )
