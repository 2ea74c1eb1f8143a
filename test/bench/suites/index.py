"""The index: on text beside pg_trgm's GIN and GiST, and on vectors beside pgvector's HNSW."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

import answers
import indexes
import report
import sampling
import vectors
from answers import MAX_TYPOS, TOP, Answer, misspell
from bench import Bench
from corpora import EMBEDDINGS, IMAGES, LINES, Corpus
from indexes import Built, Index, Search, Searches, Split
from peers import hnsw

CORPORA = (LINES, IMAGES, EMBEDDINGS)
PGVECTOR_CORPORA = (IMAGES, EMBEDDINGS)

# Enough lines are held out for their inserts to fill GIN's pending list several times.
TEXTS = Split(LINES, stride=25)

TEXT_SEARCHES = 1000
THRESHOLDS = {"at least 0.8": 0.8, "at least 0.5": 0.5}
NEAREST = f"top {TOP}"

OURS = Index("bayeslsh", "bayeslsh (value)")
GIN = Index("pg_trgm GIN", "gin (value gin_trgm_ops)")
GIST = Index("pg_trgm GiST", "gist (value gist_trgm_ops (siglen = 256))")

# For each index of text, its searches by name.
TEXT_CASES = {
    OURS: {
        name: Search(f"WHERE jaccard_at_least(value, %s::text, {threshold})")
        for name, threshold in THRESHOLDS.items()
    }
    | {NEAREST: Search(f"ORDER BY value <%%> %s::text LIMIT {TOP}")},
    GIN: {
        name: Search("WHERE value %% %s::text", {"pg_trgm.similarity_threshold": str(threshold)})
        for name, threshold in THRESHOLDS.items()
    },
    GIST: {NEAREST: Search(f"ORDER BY value <-> %s::text LIMIT {TOP}")},
}

HNSW_RECALL = 0.99


@dataclass(frozen=True)
class Measure:
    name: str
    # Both sides spell it alike.
    operator: str
    ours: Index
    operator_class: str
    # None is the least that reaches HNSW_RECALL, and then the least that reaches ours.
    ef_search: int | None


COSINE = Measure(
    "cosine", "<=>", Index("bayeslsh, cosine", "bayeslsh (value)"), "vector_cosine_ops", None
)
INNER_PRODUCT = Measure(
    "inner product",
    "<#>",
    Index("bayeslsh, inner product", "bayeslsh (value) WITH (metric = 'inner_product')"),
    "vector_ip_ops",
    400,
)

# The embeddings all have one length, so their inner product is their cosine.
VECTOR_CASES = {
    Split(IMAGES, stride=70): (COSINE, INNER_PRODUCT),
    Split(EMBEDDINGS, stride=117): (COSINE,),
}


def _text_answers(bench: Bench) -> dict[str, list[Answer]]:
    texts = bench.database.texts(TEXTS.corpus)
    rows = {key: text for key, text in texts.items() if not TEXTS.is_held_out(key)}
    chance = random.Random(0)
    sample = sampling.spread(sorted(rows.values(), key=len), 1, TEXT_SEARCHES)
    sought = [misspell(text, chance) for [text] in sample]
    scores = answers.jaccard(bench.cache, rows, sought, min(THRESHOLDS.values()))
    return {
        name: [one.at_least(threshold) for one in scores] for name, threshold in THRESHOLDS.items()
    } | {NEAREST: [one.top() for one in scores]}


def _search_rows(name: str, results: Mapping[str, Searches]) -> list[dict[str, str]]:
    """A row for each index's searches, of which the first are ours."""
    ours = next(iter(results.values()))
    return [
        {"search": name, "index": index} | searches.columns(ours)
        for index, searches in results.items()
    ]


def _on_text(bench: Bench) -> None:
    right = _text_answers(bench)
    if bench.peers:
        bench.database.create_extension("pg_trgm")
    builds: list[tuple[Built, float]] = []
    results: dict[str, dict[str, Searches]] = {name: {} for name in right}
    for index in TEXT_CASES if bench.peers else [OURS]:
        with indexes.build(bench, TEXTS, index) as built:
            for name, search in TEXT_CASES[index].items():
                results[name][index.name] = built.search(search, right[name])
            builds.append((built, built.insert()))

    ours, our_insert = builds[0]
    report.heading(f"Index of {TEXTS.corpus.name}, trigram Jaccard")
    report.table(
        [
            built.columns(ours)
            | {
                "insert, µs": report.figure(insert * 1e6),
                "insert ratio": report.figure(insert / our_insert),
            }
            for built, insert in builds
        ]
    )
    report.table([row for name in results for row in _search_rows(name, results[name])])
    report.paragraph(
        f"One row in {TEXTS.stride} is held out, and inserted after the searches: a statement "
        "for each row, in one server-side loop and one transaction. Few lines have a close "
        f"neighbour, so a search is for an indexed line with 1 to {MAX_TYPOS} characters "
        "replaced. The right answers come from scoring every row in numpy. One bayeslsh index, "
        "with no options, serves all three searches; GiST has `siglen = 256`. "
        f"{indexes.method(bench)}"
    )


def _vector_answers(bench: Bench, split: Split, measure: Measure) -> list[Answer]:
    report.progress(f"{split.corpus.name}, {measure.name}: scoring every row for every search")
    rows = vectors.read(split.corpus, bench.cache).astype(np.float64)
    keys = np.arange(1, len(rows) + 1)
    held_out = np.array([split.is_held_out(key) for key in keys.tolist()])
    sought = ["{" + ",".join(f"{x:.9g}" for x in row) + "}" for row in rows[held_out].tolist()]
    scored = vectors.normalised(rows) if measure is COSINE else rows
    return answers.greatest_products(keys[~held_out], scored[~held_out], sought, scored[held_out])


def _search_hnsw(
    built: Built, measure: Measure, right: list[Answer], our_recall: float
) -> dict[str, Searches]:
    if ef_search := measure.ef_search:
        found = {ef_search: hnsw.search(built, measure.operator, right, ef_search)}
    else:
        found = hnsw.search_at_recalls(built, measure.operator, right, (HNSW_RECALL, our_recall))
    return {f"HNSW, ef_search {ef_search}": searches for ef_search, searches in found.items()}


def _on_vectors(bench: Bench, split: Split, measures: Sequence[Measure]) -> None:
    version = hnsw.prepare(bench) if bench.peers else None
    dimensions = vectors.read(split.corpus, bench.cache).shape[1]
    build_rows, search_rows = [], []
    for measure in measures:
        right = _vector_answers(bench, split, measure)
        with indexes.build(bench, split, measure.ours) as ours:
            search = Search(f"ORDER BY value {measure.operator} %s::real[] LIMIT {TOP}")
            results = {OURS.name: ours.search(search, right)}
        build_rows.append(ours.columns(ours))
        if bench.peers:
            index = hnsw.index(measure.name, measure.operator_class, dimensions)
            with indexes.build(bench, split, index) as theirs:
                results |= _search_hnsw(theirs, measure, right, results[OURS.name].recall)
            build_rows.append(theirs.columns(ours))
        search_rows += _search_rows(f"{measure.name}, {NEAREST}", results)

    report.heading(f"Index of {split.corpus.name}, {' and '.join(one.name for one in measures)}")
    report.table(build_rows)
    report.table(search_rows)
    report.paragraph(
        f"One row in {split.stride} is held out and sought, sent as text. The right answers "
        "come from scoring every row in numpy, in double precision. bayeslsh indexes a `real[]` "
        f"column, with no option but the metric. {indexes.method(bench)}"
    )
    if bench.peers:
        report.paragraph(
            f"pgvector {version} indexes a `vector` column, with its default options. Each "
            "column has its type's default storage. For cosine, `ef_search` is the least that "
            f"reaches recall {HNSW_RECALL} on these same searches, and then the least that reaches "
            f"ours, up to {hnsw.MAX_EF_SEARCH:,}."
        )


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    if TEXTS.corpus in corpora:
        _on_text(bench)
    for split, measures in VECTOR_CASES.items():
        if split.corpus in corpora:
            _on_vectors(bench, split, measures)
