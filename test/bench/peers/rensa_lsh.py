"""rensa's R-MinHash and its LSH index, tuned to a recall, with an exact check of the candidates."""

import functools
import itertools
import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from time import process_time
from typing import Any

from bench import Bench, BenchError
from joins import ID_BITS, ID_MASK, Join, Pairs, pack
from report import progress
from timing import without_collector
from tokens import words

RECALL = 0.99
SEED = 42

# The hashes in a band, and the most in all, that tuning tries.
WIDTHS = range(1, 11)
MAX_HASHES = 512

# Tuning goes from wide bands to narrow ones, until a run takes this many times the best.
GIVE_UP = 1.5

Tokens = list[str]


@dataclass(frozen=True)
class Setup:
    bands: int
    width: int
    # A candidate whose estimated similarity is lower is not checked.
    least_estimate: float = 0


@dataclass(frozen=True)
class Run:
    setup: Setup
    search_seconds: float
    check_seconds: float
    pairs: Pairs

    @property
    def seconds(self) -> float:
        return self.search_seconds + self.check_seconds


def method() -> str:
    return (
        f"rensa {version('rensa')} starts from texts in memory, on one thread. It has no "
        "tokeniser, so Python cuts the same tokens. They go through its batch calls: "
        "`from_token_sets`, `insert_many` and `query_all`. Its faster rho pipeline flags rows and "
        "gives no pairs. "
        "A candidate is checked with Python's sets, if rensa's estimate is high enough. Tuning is "
        "not timed, and knows the exact pairs: for each width of band it takes the fewest bands "
        f"that find {RECALL:.0%} of them, and the highest cut on the estimate that loses no more. "
        "It also tries the next power of two, for which rensa has a faster path. The fastest "
        "run is shown."
    )


@functools.cache
def _word_trigrams(word: str) -> Tokens:
    padded = f"  {word} "
    return [padded[start : start + 3] for start in range(len(word) + 1)]


def trigrams(text: str) -> Tokens:
    """Those of tokens.trigrams(), sooner: rensa needs neither a set nor bytes."""
    return list(itertools.chain.from_iterable(map(_word_trigrams, words(text))))


def shingles(text: str, size: int) -> Tokens:
    """Likewise for tokens.shingles()."""
    every = words(text)
    runs = zip(*(every[start:] for start in range(min(size, len(every)))), strict=False)
    return list(map(" ".join, runs))


def _sketch(documents: Sequence[Tokens], setup: Setup) -> list[Any]:
    from rensa import RMinHash

    return list(RMinHash.from_token_sets(documents, setup.bands * setup.width, SEED))


def _candidates(sketches: list[Any], setup: Setup, threshold: float) -> list[list[int]]:
    from rensa import RMinHashLSH

    index = RMinHashLSH(threshold, setup.bands * setup.width, setup.bands)
    index.insert_many(sketches)
    return list(index.query_all(sketches))


class Search:
    """A self-join of a corpus, whose texts are cut once for all the runs."""

    def __init__(self, bench: Bench, join: Join, cut: Callable[[str], Tokens]) -> None:
        # rensa reads this when it first has a batch to share out.
        os.environ["RAYON_NUM_THREADS"] = "1"
        progress(f"{join}: tokens for rensa")
        texts = bench.database.texts(join.corpus)
        with without_collector():
            start = process_time()
            documents = {key: tokens for key, text in texts.items() if (tokens := cut(text))}
            self.token_seconds = process_time() - start
        self._join = join
        self._keys = list(documents)
        self._documents = list(documents.values())

    def fastest(self, exact: Pairs) -> Run:
        """The fastest run that finds enough of the exact pairs."""
        runs: list[Run] = []
        with without_collector():
            for setups in self._setups(exact):
                latest = [self._run(setup) for setup in setups]
                runs += latest
                if min(run.seconds for run in latest) > GIVE_UP * min(run.seconds for run in runs):
                    break
        if not runs:
            raise BenchError(f"{self._join}: rensa does not reach a recall of {RECALL}")
        return min(runs, key=lambda run: run.seconds)

    def _setups(self, exact: Pairs) -> Iterator[list[Setup]]:
        """For each width, those that reach the recall. Only the rows of exact pairs matter."""
        wanted = [(pair >> ID_BITS, pair & ID_MASK) for pair in exact]
        by_key = dict(zip(self._keys, self._documents, strict=True))
        places = {key: place for place, key in enumerate(set(itertools.chain(*wanted)))}
        documents = [by_key[key] for key in places]
        pairs = [(places[a], places[b]) for a, b in wanted]
        may_lose = int(len(pairs) * (1 - RECALL))

        def tuned(bands: int, width: int) -> Setup | None:
            sketches = _sketch(documents, Setup(bands, width))
            found = _candidates(sketches, Setup(bands, width), self._join.threshold)
            estimates = sorted(sketches[a].jaccard(sketches[b]) * (b in found[a]) for a, b in pairs)
            return Setup(bands, width, estimates[may_lose]) if estimates[may_lose] else None

        for width in reversed(WIDTHS):
            if not tuned(MAX_HASHES // width, width):
                continue
            tries = (tuned(bands, width) for bands in range(1, MAX_HASHES // width + 1))
            least = next(filter(None, tries))
            power = 1 << (least.bands * width - 1).bit_length()
            rounded = None if power % width else tuned(power // width, width)
            yield list(dict.fromkeys(filter(None, (least, rounded))))

    def _run(self, setup: Setup) -> Run:
        start = process_time()
        sketches = _sketch(self._documents, setup)
        candidates = _candidates(sketches, setup, self._join.threshold)
        searched = process_time()
        pairs = pack(self._check(sketches, candidates, setup.least_estimate))
        run = Run(setup, searched - start, process_time() - searched, pairs)
        progress(f"{self._join}: rensa, {setup.bands} bands of {setup.width}: {run.seconds:.2f} s")
        return run

    def _check(
        self, sketches: list[Any], candidates: list[list[int]], least_estimate: float
    ) -> Iterator[tuple[int, int]]:
        set_of = functools.cache(lambda place: set(self._documents[place]))
        for first, others in enumerate(candidates):
            estimate = sketches[first].jaccard
            for second in others:
                if second > first and estimate(sketches[second]) >= least_estimate:
                    a, b = set_of(first), set_of(second)
                    shared = len(a & b)
                    if shared / (len(a) + len(b) - shared) >= self._join.threshold:
                        yield self._keys[first], self._keys[second]
