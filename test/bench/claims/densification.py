"""One-permutation hashing: the improved densification against rotation."""

from collections.abc import Sequence

import plots
import report
import tokens
from bench import Bench
from corpora import GLOSSES, Corpus
from database import scalar

CORPORA = (GLOSSES,)

# From the thesis's own pairs. A word stands for the set of the rows that have it.
PAIRS = (("costa", "rica"), ("credit", "card"), ("united", "states"))
LENGTHS = (16, 64, 256, 1024, 4096)
SEEDS = 5_000
SCHEMES = {"improved": "one_permutation", "rotation": "rotation"}

SQUARED_ERROR = """
    WITH sets AS MATERIALIZED (
        SELECT to_featureset(%(a)s::bigint[]) AS a, to_featureset(%(b)s::bigint[]) AS b
    )
    SELECT avg((estimate - %(exact)s) ^ 2)
    FROM sets, generate_series(1, %(seeds)s::int) AS seed,
         jaccard_similarity(to_minhash(a, %(hashes)s, 32, seed, %(scheme)s),
                            to_minhash(b, %(hashes)s, 32, seed, %(scheme)s)) AS estimate
"""


def _squared_errors(bench: Bench, a: set[int], b: set[int]) -> dict[str, dict[int, float]]:
    exact = len(a & b) / len(a | b)
    given = {"a": list(a), "b": list(b), "exact": exact, "seeds": SEEDS}
    with bench.database.session() as session:
        errors = {
            name: {
                hashes: scalar(session, SQUARED_ERROR, given | {"hashes": hashes, "scheme": scheme})
                for hashes in LENGTHS
            }
            for name, scheme in SCHEMES.items()
        }
    return errors | {"independent, in theory": {n: exact * (1 - exact) / n for n in LENGTHS}}


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    texts = {key: tokens.words(text) for key, text in bench.database.texts(GLOSSES).items()}
    rows, panels = [], []
    for pair in PAIRS:
        name = ", ".join(pair)
        report.progress(f"{name}: sketching with {SEEDS:,} seeds")
        a, b = ({key for key, words in texts.items() if word in words} for word in pair)
        errors = _squared_errors(bench, a, b)
        less = {n: 1 - errors["improved"][n] / errors["rotation"][n] for n in LENGTHS}
        rows.append(
            {
                "less error on": name,
                "sizes": f"{len(a):,}, {len(b):,}",
                "Jaccard": f"{len(a & b) / len(a | b):.2f}",
            }
            | {f"{hashes:,} hashes": f"{round(100 * less[hashes])}%" for hashes in LENGTHS}
        )
        curves = {scheme: list(each.items()) for scheme, each in errors.items()}
        panels.append(plots.Panel(name, "hashes", "mean squared error", curves, True, True))
    report.heading("Improved densification")
    report.table(rows)
    plots.draw(bench, "densification", panels)
