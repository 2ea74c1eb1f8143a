"""pgvector's HNSW index, with its default options."""

import functools
from collections.abc import Callable, Sequence

from answers import TOP, Answer
from bench import Bench, BenchError
from database import scalar
from indexes import Built, Index, Search, Searches

MAX_EF_SEARCH = 1000
EF_SEARCH_PRECISION = 0.04


def prepare(bench: Bench) -> str:
    """Create the extension, and return its version."""
    query = "SELECT max(default_version) FROM pg_available_extensions WHERE name = 'vector'"
    with bench.database.session() as session:
        version = scalar(session, query)
    if version is None:
        raise BenchError("the server lacks pgvector; install it, or pass --no-peers")
    bench.database.create_extension("vector")
    return str(version)


def index(name: str, operator_class: str, dimensions: int) -> Index:
    return Index(f"HNSW, {name}", f"hnsw (value {operator_class})", f"vector({dimensions})")


def search(built: Built, operator: str, answers: Sequence[Answer], ef_search: int) -> Searches:
    clause = f"ORDER BY value {operator} %s::vector LIMIT {TOP}"
    # A vector is written like an array, but in brackets.
    bracketed = [Answer(f"[{one.sought[1:-1]}]", one.right, one.wanted) for one in answers]
    return built.search(Search(clause, {"hnsw.ef_search": str(ef_search)}), bracketed)


def _least_ef_search(attempt: Callable[[int], Searches], recall: float) -> int:
    # Doubling first keeps to small values, which are quick to try.
    low, high = TOP - 1, TOP
    while attempt(high).recall < recall:
        if high == MAX_EF_SEARCH:
            return high
        low, high = high, min(2 * high, MAX_EF_SEARCH)
    while high - low > max(1, high * EF_SEARCH_PRECISION):
        middle = (low + high) // 2
        low, high = (low, middle) if attempt(middle).recall >= recall else (middle, high)
    return high


def search_at_recalls(
    built: Built, operator: str, answers: Sequence[Answer], recalls: Sequence[float]
) -> dict[int, Searches]:
    """Search with the least ef_search that reaches each recall, or else with the greatest."""
    attempt = functools.cache(functools.partial(search, built, operator, answers))
    chosen = [_least_ef_search(attempt, recall) for recall in recalls]
    return {ef_search: attempt(ef_search) for ef_search in chosen}
