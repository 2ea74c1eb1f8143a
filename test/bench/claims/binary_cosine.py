"""MinHash against SimHash, for the cosine of plain sets, each in its best hash tables."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from psycopg.sql import SQL, Identifier

import plots
import report
import retrieval
import sets
import tokens
from answers import TOP
from bench import Bench
from corpora import ENTRIES, GLOSSES, Corpus
from sets import Integers, Sets

CORPORA = (GLOSSES, ENTRIES)

STRIDE = 24
# The thesis's greatest L.
TABLES = 200


@dataclass(frozen=True)
class Data:
    name: str
    corpus: Corpus
    # Its features in SQL, and the same in Python.
    value: str
    cut: Callable[[str], Iterable[str | bytes]]


@dataclass(frozen=True)
class Scheme:
    # A sketch of {value}, of {hashes} hashes.
    sketch: str
    bits: int
    # The greatest K. Longer keys never win here.
    longest_key: int


DATA = (
    Data("trigrams of glosses", GLOSSES, "to_featureset(value)", tokens.trigrams),
    Data("words of entries", ENTRIES, "word_shingles(value, 1)", tokens.words),
)
SCHEMES = {
    "MinHash": Scheme("to_minhash({value}, {hashes}, 16)", 16, 5),
    "SimHash": Scheme("to_simhash({value}, {hashes})", 1, 18),
}


def _hashes(bench: Bench, data: Data, scheme: Scheme, ids: list[int]) -> NDArray[np.integer]:
    """The hashes, by place in a key, then by table, then by row."""
    sketch = SQL(scheme.sketch).format(value=SQL(data.value), hashes=TABLES * scheme.longest_key)
    query = SQL("SELECT split_part({}::text, ':', -1) FROM {} WHERE id = ANY (%s) ORDER BY id")
    with bench.database.session() as session:
        found = session.execute(query.format(sketch, Identifier(data.corpus.name)), (ids,))
        packed = np.frombuffer(bytes.fromhex("".join(digits for (digits,) in found)), np.uint8)
    hashes = np.unpackbits(packed) if scheme.bits == 1 else packed.view(f"u{scheme.bits // 8}")
    return hashes.reshape(len(ids), TABLES, scheme.longest_key).T


def _retrieved(equal: NDArray[np.bool_]) -> Integers:
    """For each length of key and count of tables, the rows that have the query's key in any."""
    rows = np.packbits(equal, axis=-1)
    for length in range(1, len(rows)):
        rows[length] &= rows[length - 1]
    for table in range(1, TABLES):
        rows[:, table] |= rows[:, table - 1]
    return np.asarray(np.bitwise_count(rows).sum(axis=-1), np.int64)


def _least_candidates(hashes: NDArray[np.integer], right: Sequence[Integers]) -> retrieval.Costs:
    """The fewest candidates that reach each recall, whatever the key's length and the tables."""
    queries, places = retrieval.hold_out(hashes.shape[-1])
    rows = np.ascontiguousarray(hashes[..., places])
    candidates, recalls = np.zeros((2, *hashes.shape[:-1]))
    for query, nearest in zip(queries, right, strict=True):
        equal = rows == hashes[..., [query]]
        candidates += _retrieved(equal) / len(queries)
        recalls += np.minimum(_retrieved(equal[..., nearest]), TOP) / TOP / len(queries)
    return {
        recall: candidates[recalls >= recall].min()
        for recall in retrieval.PLOTTED_RECALLS
        if recall <= recalls.max()
    }


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    table, panels = [], []
    for data in DATA:
        report.progress(f"{data.name}: filling hash tables")
        every = bench.database.texts(data.corpus).items()
        texts = {key: text for key, text in every if key % STRIDE == 0 and tokens.words(text)}
        values = sets.numbered(map(data.cut, texts.values()))
        queries, places = retrieval.hold_out(len(values))
        rows = Sets.of([values[place] for place in places])
        right = [
            retrieval.nearest(rows.overlaps(values[query]) / np.sqrt(rows.sizes))
            for query in queries
        ]
        costs = {
            name: _least_candidates(_hashes(bench, data, scheme, list(texts)), right)
            for name, scheme in SCHEMES.items()
        }
        for name, each in costs.items():
            label = {"candidates among": data.name, "rows": f"{len(rows):,}", "hash": name}
            table.append(label | retrieval.columns(each))
        panels.append(retrieval.panel(data.name, costs))
    report.heading("MinHash against SimHash")
    report.table(table)
    plots.draw(bench, "binary_cosine", panels)
