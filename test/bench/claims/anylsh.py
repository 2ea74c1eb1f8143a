"""ANyLSH's sketches estimate a kernel with 2.4 to 9.7 times less error than KLSH's."""

import itertools
import statistics
from collections.abc import Sequence

import numpy as np
from psycopg.sql import SQL, Identifier

import kernel_answers
import report
from bench import Bench
from corpora import IMAGES, Corpus
from database import Session
from kernel_answers import CHI2, RBF, Training
from vectors import Matrix

CORPORA = (IMAGES,)
ROWS = 20_000

# As in the paper.
PAIRS = 1000
LANDMARKS = (64, 128)
BITS = (1024, 4096)


def _additive_chi2(a: Matrix, b: Matrix) -> Matrix:
    sums = (2 * a * b / np.maximum(a + b, 1e-30)).sum(axis=1)
    normalised: Matrix = sums / np.sqrt(a.sum(axis=1) * b.sum(axis=1))
    return normalised


def _mean_error(session: Session, table: str, bits: int, truth: Matrix) -> float:
    """Of the estimates from the session's model. The images come in no order."""
    query = SQL(
        """
        SELECT cosine_similarity(to_simhash(a.value, (TABLE model), {bits}),
                                 to_simhash(b.value, (TABLE model), {bits}))
        FROM {table} a JOIN {table} b ON b.id = a.id + {pairs}
        WHERE a.id <= {pairs} ORDER BY a.id
        """
    ).format(table=Identifier(table), bits=bits, pairs=PAIRS)
    estimates = np.array([estimate for (estimate,) in session.execute(query)])
    return float(np.abs(estimates - truth).mean())


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    table, rows = kernel_answers.first_images(bench, ROWS)
    a, b = rows[:PAIRS].astype(np.float64), rows[PAIRS : 2 * PAIRS].astype(np.float64)
    kernels: dict[str, tuple[float | None, Matrix]] = {
        "additive_chi2": (None, _additive_chi2(a, b))
    }
    for kernel in RBF, CHI2:
        median = kernel.median_gamma(rows)
        kernels[kernel.name] = median, kernel.values(a, b, median)

    lines, ratios = [], []
    with bench.database.session() as session:
        for (name, (gamma, truth)), landmarks in itertools.product(kernels.items(), LANDMARKS):
            report.progress(f"{name} with {landmarks} landmarks")
            errors = {}
            for method in "klsh", "anylsh":
                Training(name, gamma, method, landmarks).run(session, table)
                for bits in BITS:
                    errors[method, bits] = _mean_error(session, table, bits, truth)
            line = {"kernel": name, "landmarks": str(landmarks)}
            for bits in BITS:
                ratios.append(errors["klsh", bits] / errors["anylsh", bits])
                line[f"KLSH, {bits:,} bits"] = report.figure(errors["klsh", bits])
                line[f"ANyLSH, {bits:,}"] = report.figure(errors["anylsh", bits])
                line[f"ratio, {bits:,}"] = report.figure(ratios[-1])
            lines.append(line)

    report.heading("ANyLSH against KLSH")
    report.table(lines)
    report.paragraph(
        f"The mean absolute error of the sketches' estimate, over {PAIRS:,} random pairs of "
        f"`images`, against the kernel in numpy. ANyLSH's is {min(ratios):.1f} to "
        f"{max(ratios):.1f} times less, and {statistics.fmean(ratios):.1f} on average."
    )
