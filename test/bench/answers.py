"""The right answers to searches, by brute force in numpy."""

import hashlib
import json
import random
import string
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cache import cached
from report import progress
from tokens import trigrams
from vectors import Matrix

TOP = 10
MAX_TYPOS = 3

# Scores this close, relative to their size, are a tie: single precision cannot tell them apart.
TIE = 1e-6


@dataclass(frozen=True)
class Answer:
    # The value that is sought, as SQL reads it.
    sought: str
    # The keys of the rows that may be returned. With ties, they are more than are wanted.
    right: frozenset[int]
    wanted: int


@dataclass(frozen=True)
class Scores:
    """The similarity of some rows to one value."""

    sought: str
    keys: NDArray[np.int64]
    scores: Matrix

    def at_least(self, threshold: float) -> Answer:
        right = frozenset(self.keys[self.scores >= threshold].tolist())
        return Answer(self.sought, right, len(right))

    def top_threshold(self) -> float:
        last = float(np.partition(self.scores, -TOP)[-TOP])
        return last - abs(last) * TIE

    def top(self) -> Answer:
        return Answer(self.sought, self.at_least(self.top_threshold()).right, TOP)


def misspell(text: str, chance: random.Random) -> str:
    letters = list(text)
    for place in chance.sample(range(len(letters)), min(chance.randint(1, MAX_TYPOS), len(text))):
        letters[place] = chance.choice(string.ascii_lowercase)
    return "".join(letters)


def _jaccard_lines(rows: Mapping[int, str], texts: Sequence[str], floor: float) -> Iterator[bytes]:
    progress("scoring every row for every search, for later runs too")
    lists, sizes = defaultdict(list), np.zeros(len(rows), dtype=np.int64)
    for place, text in enumerate(rows.values()):
        grams = trigrams(text)
        sizes[place] = len(grams)
        for gram in grams:
            lists[gram].append(place)
    places = {gram: np.array(found) for gram, found in lists.items()}

    keys = np.array(list(rows))
    for text in texts:
        grams = trigrams(text)
        shared = np.zeros(len(rows), dtype=np.int16)
        for gram in grams & places.keys():
            shared[places[gram]] += 1
        every = Scores(text, keys, shared / np.maximum(sizes + len(grams) - shared, 1))
        kept = every.scores >= min(floor, every.top_threshold())
        yield json.dumps([text, keys[kept].tolist(), every.scores[kept].tolist()]).encode() + b"\n"


def jaccard(
    cache: Path, rows: Mapping[int, str], texts: Sequence[str], floor: float
) -> list[Scores]:
    """For each text, the rows that are among its nearest or that reach the floor."""
    digest = hashlib.sha256(json.dumps([rows, texts, floor, TOP, TIE]).encode()).hexdigest()
    path = cached(
        cache / "exact" / f"searches-{digest}", lambda: _jaccard_lines(rows, texts, floor)
    )
    lines = map(json.loads, path.read_bytes().splitlines())
    return [Scores(text, np.array(keys), np.array(scores)) for text, keys, scores in lines]


def greatest_products(
    keys: NDArray[np.int64], rows: Matrix, sought: Sequence[str], queries: Matrix
) -> list[Answer]:
    """For each query, the rows with which its inner product is greatest."""
    products = zip(sought, queries @ rows.T, strict=True)
    return [Scores(value, keys, scores).top() for value, scores in products]
