"""datasketch's MinHashLSH, with an exact check of its candidates."""

from importlib.metadata import version

from psycopg.sql import SQL, Identifier

from bench import Bench
from joins import Join, Result, pack
from report import progress
from timing import Stopwatch
from tokens import trigrams

HASHES = 128


def method() -> str:
    return (
        f"datasketch {version('datasketch')} reads the table, cuts the same trigrams in Python, "
        f"sketches them with {HASHES} hashes, and looks each row up in a `MinHashLSH` with its "
        "default bands before adding it. Every candidate is checked exactly."
    )


def jaccard(a: set[bytes], b: set[bytes]) -> float:
    shared = len(a & b)
    return shared / (len(a) + len(b) - shared)


def self_join(bench: Bench, join: Join) -> Result:
    from datasketch import MinHash, MinHashLSH

    progress(f"{join}: datasketch")
    query = SQL("SELECT id, value FROM {} ORDER BY id").format(Identifier(join.corpus.name))
    pairs: list[tuple[int, int]] = []
    with bench.database.timed_session() as session, Stopwatch() as watch:
        sets = {key: grams for key, text in session.execute(query) if (grams := trigrams(text))}
        sketches = MinHash.generator(sets.values(), num_perm=HASHES)
        index = MinHashLSH(threshold=join.threshold, num_perm=HASHES)
        for (key, grams), sketch in zip(sets.items(), sketches, strict=True):
            pairs.extend(
                (earlier, key)
                for earlier in index.query(sketch)
                if jaccard(sets[earlier], grams) >= join.threshold
            )
            index.insert(key, sketch, check_duplication=False)
    return Result(watch.seconds, pack(pairs))
