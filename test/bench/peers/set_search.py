"""SetSimilaritySearch's exact containment search. A sample of the parts is scaled up."""

from importlib.metadata import version

import sampling
from bench import Bench
from corpora import Corpus
from report import progress
from sampling import Estimate
from timing import Stopwatch, without_collector
from tokens import trigrams

BATCH_SIZE = 4


def method(bench: Bench) -> str:
    return (
        "The set-up is reading both tables, cutting the same trigrams in Python, and building "
        f"SetSimilaritySearch {version('SetSimilaritySearch')}'s `SearchIndex` of the wholes. "
        f"The search is one `query` for each part. It is timed for {bench.probe_seconds} seconds "
        f"on batches of {BATCH_SIZE} parts, spread evenly over their sizes, and scaled up to all "
        "parts; ± is the standard error of their mean."
    )


def _sets(bench: Bench, corpus: Corpus) -> dict[int, set[bytes]]:
    texts = bench.database.texts(corpus)
    return {key: grams for key, text in texts.items() if (grams := trigrams(text))}


def join(
    bench: Bench, parts: Corpus, wholes: Corpus, threshold: float
) -> tuple[Estimate, set[int], set[tuple[int, int]]]:
    """The time for all parts, the keys of the sample, and the pairs that have one as id1."""
    from SetSimilaritySearch import SearchIndex

    progress(f"{parts.name} in {wholes.name}: SetSimilaritySearch")
    with Stopwatch() as watch, without_collector():
        part_sets, whole_sets = _sets(bench, parts), _sets(bench, wholes)
        whole_keys = list(whole_sets)
        index = SearchIndex(list(whole_sets.values()), "containment", threshold)

    pairs: set[tuple[int, int]] = set()

    def search(batch: list[int]) -> None:
        for key in batch:
            pairs.update((key, whole_keys[place]) for place, _ in index.query(part_sets[key]))

    by_size = sorted(part_sets, key=lambda key: len(part_sets[key]))
    sample = sampling.spread(by_size, BATCH_SIZE, len(by_size) // BATCH_SIZE)
    with without_collector():
        estimate = sampling.estimate(
            bench, search, sample, scale=len(by_size) / BATCH_SIZE, setup_seconds=watch.seconds
        )
    return estimate, {key for batch in sample[: estimate.batches] for key in batch}, pairs
