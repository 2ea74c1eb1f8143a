"""Super-Bit against signed random projections: the squared error of estimated angles."""

from collections.abc import Sequence

import numpy as np

import plots
import report
import vectors
from bench import Bench
from corpora import IMAGES, Corpus
from database import Session
from vectors import Matrix

CORPORA = (IMAGES,)

STRIDE = 1400
SEEDS = 150
# A shorter sketch is the start of a longer one.
LENGTHS = (128, 256, 512, 768, 1024)
SCHEMES = {"Super-Bit": "superbit", "SRP": "srp"}

SKETCHES = """
    SELECT split_part(to_simhash(value, %s, %s, %s)::text, ':', -1) FROM sample ORDER BY id
"""


def _squared_errors(session: Session, rows: Matrix, scheme: str) -> Matrix:
    """The mean over all pairs, for each length of sketch and each seed."""
    unit = vectors.normalised(rows.astype(np.float64))
    first, second = np.triu_indices(len(rows), 1)
    angles = np.arccos((unit @ unit.T)[first, second])
    errors = np.empty((len(LENGTHS), SEEDS))
    for seed in range(SEEDS):
        sketches = session.execute(SKETCHES, (max(LENGTHS), seed, scheme))
        packed = np.array([list(bytes.fromhex(digits)) for (digits,) in sketches], np.uint8)
        differing = np.bitwise_count(packed[first] ^ packed[second])
        for place, bits in enumerate(LENGTHS):
            estimates = np.pi * differing[:, : bits // 8].sum(axis=1) / bits
            errors[place, seed] = np.mean((estimates - angles) ** 2)
    return errors


def _measure(bench: Bench, rows: Matrix) -> dict[str, Matrix]:
    with bench.database.session() as session:
        session.execute("CREATE TEMPORARY TABLE sample (id int, value real[])")
        session.cursor().executemany("INSERT INTO sample VALUES (%s, %s)", enumerate(rows.tolist()))
        return {name: _squared_errors(session, rows, scheme) for name, scheme in SCHEMES.items()}


def _reduction(ours: Matrix, theirs: Matrix) -> str:
    """How much less one mean is than another, and the standard error of that."""
    ratio = ours.mean() / theirs.mean()
    spread = np.hypot(*(each.std(ddof=1) / each.mean() for each in (ours, theirs)))
    return f"{100 * (1 - ratio):.0f} ± {ratio * spread / np.sqrt(SEEDS):.0%}"


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    images = vectors.read(IMAGES, bench.cache)[::STRIDE]
    table, panels = [], []
    for name, rows in {"images": images, "images, centred": images - images.mean(axis=0)}.items():
        report.progress(f"{name}: sketching with {SEEDS} seeds")
        errors = _measure(bench, rows)
        by_length = zip(LENGTHS, errors["Super-Bit"], errors["SRP"], strict=True)
        table.append(
            {"less error on": name}
            | {f"{bits:,} bits": _reduction(ours, theirs) for bits, ours, theirs in by_length}
        )
        curves = {
            scheme: list(zip(LENGTHS, each.mean(axis=1), strict=True))
            for scheme, each in errors.items()
        }
        panels.append(plots.Panel(name, "bits", "mean squared error, rad²", curves, log_y=True))
    report.heading("Super-Bit")
    report.table(table)
    plots.draw(bench, "superbit", panels)
