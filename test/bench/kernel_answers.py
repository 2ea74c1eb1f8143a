"""Kernels in numpy, for answers that owe nothing to bayeslsh, and running joins under them."""

import itertools
import math
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from psycopg.sql import SQL, Composed, Identifier

import joins
import vectors
from bench import Bench
from corpora import IMAGES
from database import Session
from joins import Result
from timing import Stopwatch
from vectors import BLOCK_ROWS, Matrix

# More than single precision can be out by, in a squared distance, as a share of the squared norms.
ROUNDING = 1e-5

# Exact distances are computed for so many pairs at a time.
BATCH_PAIRS = 256


def _squared_distance(a: Matrix, b: Matrix) -> Matrix:
    distances: Matrix = ((a - b) ** 2).sum(axis=-1)
    return distances


def _chi_squared(a: Matrix, b: Matrix) -> Matrix:
    distances: Matrix = ((a - b) ** 2 / np.maximum(a + b, 1e-30)).sum(axis=-1)
    return distances


@dataclass(frozen=True)
class Kernel:
    """exp(-gamma * distance), under the name that train_kernel() knows it by."""

    name: str
    # Between each row of one matrix and the same row of another.
    distance: Callable[[Matrix, Matrix], Matrix]
    # Rows whose squared Euclidean distances are never above those distances.
    flatten: Callable[[Matrix], Matrix]

    def median_gamma(self, rows: Matrix) -> float:
        """The gamma at which the median similarity is about 1 / e."""
        return 1 / float(np.median(self.distance(rows[:1000], rows[1000:2000])))

    def values(self, a: Matrix, b: Matrix, gamma: float) -> Matrix:
        values: Matrix = np.exp(-gamma * self.distance(a.astype(np.float64), b.astype(np.float64)))
        return values

    def pairs(self, rows: Matrix, gamma: float, threshold: float) -> Iterator[tuple[int, int]]:
        """The keys of every pair that reaches the threshold in double precision."""
        flat = self.flatten(rows)
        norms = (flat * flat).sum(axis=1)
        limit = -math.log(threshold) / gamma + 2 * ROUNDING * norms.max()
        starts = range(0, len(rows), BLOCK_ROWS)
        for top, left in itertools.combinations_with_replacement(starts, 2):
            down, across = slice(top, top + BLOCK_ROWS), slice(left, left + BLOCK_ROWS)
            floors = norms[down, None] + norms[across] - 2 * flat[down] @ flat[across].T
            close = np.argwhere(floors <= limit) + np.array([top, left])
            close = close[close[:, 0] < close[:, 1]]
            for start in range(0, len(close), BATCH_PAIRS):
                batch = close[start : start + BATCH_PAIRS]
                kept = self.values(rows[batch[:, 0]], rows[batch[:, 1]], gamma) >= threshold
                yield from ((first + 1, second + 1) for first, second in batch[kept].tolist())


RBF = Kernel("rbf", _squared_distance, np.asarray)
# Since (sqrt(a) + sqrt(b))^2 is at least a + b, each term is at least (sqrt(a) - sqrt(b))^2.
CHI2 = Kernel("chi2", _chi_squared, np.sqrt)


def first_images(bench: Bench, count: int) -> tuple[str, Matrix]:
    """The name of a table with so many of the images, and the same rows in numpy."""
    table = f"images_{count}"
    with bench.database.session() as session:
        create = SQL("CREATE TABLE IF NOT EXISTS {} AS SELECT * FROM {} WHERE id <= {}")
        session.execute(create.format(Identifier(table), Identifier(IMAGES.name), count))
        session.execute(SQL("VACUUM (FREEZE, ANALYZE) {}").format(Identifier(table)))
    return table, vectors.read(IMAGES, bench.cache)[:count]


@dataclass(frozen=True)
class Training:
    """The arguments of train_kernel(), after the query."""

    kernel: str
    gamma: float | None = None
    method: str = "anylsh"
    landmarks: int | None = None

    def run(self, session: Session, table: str) -> None:
        """Leave the model where the rest of the session can read it, as `(TABLE model)`."""
        query = SQL("SELECT value FROM {}").format(Identifier(table)).as_string()
        session.execute("DROP TABLE IF EXISTS pg_temp.model")
        session.execute(
            SQL("CREATE TEMPORARY TABLE model AS SELECT train_kernel({}, {}, {}, {}, {})").format(
                query, self.kernel, self.gamma, self.method, self.landmarks
            )
        )


def time_join(session: Session, call: Composed) -> Result:
    """Time a call of similar_pairs() from table to counted pairs, and again while it is short."""
    times: list[float] = []
    while len(times) < joins.MAX_RUNS and sum(times) < joins.REPEAT_SECONDS:
        session.execute("CLOSE ALL")
        with Stopwatch() as watch:
            session.execute(
                SQL("DECLARE pairs CURSOR WITH HOLD FOR SELECT id1, id2 FROM {}").format(call)
            )
        times.append(watch.seconds)
    return Result(
        statistics.median(times), joins.pack(session.execute("FETCH ALL FROM pairs", binary=True))
    )
