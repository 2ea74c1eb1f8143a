"""Self-joins under a kernel, beside evaluating it on every pair."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from psycopg.sql import SQL, Composed, Identifier

import joins
import kernel_answers
import report
from bench import Bench, BenchError
from corpora import IMAGES, Corpus
from database import Session, configure, scalar
from joins import Join, Pairs, Result
from kernel_answers import CHI2, RBF, Kernel, Training
from timing import Stopwatch
from vectors import BLOCK_ROWS, Matrix

CORPORA = (IMAGES,)
ROWS = 20_000
ALL_PAIRS = math.comb(ROWS, 2)

# About as many pairs as there are rows reach these.
THRESHOLDS = {RBF: 0.934, CHI2: 0.932}

# A join of so few rows with all the others compares every pair, since embedding would cost more.
SAMPLE_ROWS = 32

METHODS = ("anylsh", "klsh")
FUNCTION_LANDMARKS = 200
NUMPY_RUNS = 5


@dataclass(frozen=True)
class Case:
    table: str
    rows: Matrix
    kernel: Kernel
    gamma: float
    threshold: float

    def query(self, last_id: int = ROWS) -> str:
        query = SQL("SELECT id, value FROM {} WHERE id <= {}")
        return query.format(Identifier(self.table), last_id).as_string()

    def call(self) -> Composed:
        """The join under the session's model."""
        call = SQL("similar_pairs({}, {}, kernel => (TABLE model))")
        return call.format(self.query(), self.threshold)

    def exact_pairs(self, bench: Bench) -> Pairs:
        join = Join(IMAGES, self.threshold, f"{ROWS}-{self.kernel.name}-{self.gamma}")
        return joins.remember(
            bench,
            join,
            lambda: joins.pack(self.kernel.pairs(self.rows, self.gamma, self.threshold)),
        )


def _own_seconds(session: Session, case: Case) -> float:
    """The time of our own exact kernel on every pair, without reading the table."""
    [(pairs, ms, hashed)] = session.execute(
        """
        SELECT max(rows_in) FILTER (WHERE stage = 'check'), max(ms) FILTER (WHERE stage = 'check'),
               max(ms) FILTER (WHERE stage = 'sketch') > 0
        FROM explain_similar_pairs(%s::text, %s::text, %s::float8, recall => 1,
                                   kernel => (TABLE model), run => true)
        """,
        (case.query(SAMPLE_ROWS), case.query(), case.threshold),
    ).fetchall()
    if hashed:
        raise BenchError("the join that should evaluate the kernel on every pair used its model")
    return float(ms / 1000 * ALL_PAIRS / pairs)


def _numpy_seconds(case: Case) -> float:
    """The time of numpy on every pair, in single precision: by sgemm, if the kernel allows it."""
    from threadpoolctl import threadpool_limits

    by_product = case.kernel is RBF
    side = BLOCK_ROWS if by_product else BLOCK_ROWS // 16
    a, b = case.rows[:side], case.rows[side : 2 * side]
    gamma = np.float32(case.gamma)
    values = np.ones((side, side), dtype=np.float32)

    # With their norms as two more columns, the product of the rows is the kernel's exponent.
    ones = np.ones(side, dtype=np.float32)
    left = np.column_stack([2 * gamma * a, -gamma * (a * a).sum(axis=1), ones])
    right = np.column_stack([b, ones, -gamma * (b * b).sum(axis=1)])
    times = []
    with threadpool_limits(limits=1, user_api="blas"):
        for _ in range(NUMPY_RUNS):
            with Stopwatch() as watch:
                if by_product:
                    np.matmul(left, right.T, out=values)
                else:
                    for i, row in enumerate(a):
                        values[i] = -gamma * case.kernel.distance(row, b)
                np.flatnonzero(np.exp(values, out=values) >= case.threshold)
            times.append(watch.seconds)
    return statistics.median(times) * ALL_PAIRS / values.size


def _built_in(bench: Bench, case: Case, method: str, scheme: str) -> dict[str, str]:
    report.progress(f"{case.kernel.name}, {method}, scheme {scheme}")
    exact = case.exact_pairs(bench)
    with bench.database.timed_session() as session:
        with Stopwatch() as training:
            Training(case.kernel.name, case.gamma, method).run(session, case.table)
        configure(session, {"bayeslsh.scheme": scheme})
        result = kernel_answers.time_join(session, case.call())
        own = _own_seconds(session, case)
    theirs = _numpy_seconds(case) if bench.peers else math.inf
    return (
        {
            "kernel": case.kernel.name,
            "hashed by": "distance" if case.kernel is RBF and scheme == "auto" else method,
            "threshold": str(case.threshold),
            "exact pairs": f"{len(exact):,}",
        }
        | joins.compare(exact, result.pairs).columns()
        | {
            "training, s": report.figure(training.seconds),
            "all pairs, s": report.figure(own),
            "in numpy, s": report.figure(theirs) if bench.peers else "n/a",
        }
        | joins.ratio_columns(min(own, theirs), result.seconds)
    )


def _function(bench: Bench, case: Case) -> dict[str, str]:
    report.progress("a kernel in SQL")
    with bench.database.timed_session() as session:
        # A function in plain SQL would be inlined, and its calls not counted.
        exponent = "2 * inner_product(a, b) - inner_product(a, a) - inner_product(b, b)"
        session.execute(
            SQL(
                "CREATE OR REPLACE FUNCTION own_rbf(a real[], b real[]) RETURNS float8 "
                "IMMUTABLE LANGUAGE plpgsql AS {}"
            ).format(f"BEGIN RETURN exp({case.gamma}::float8 * ({exponent})); END")
        )
        Training("own_rbf(real[],real[])", landmarks=FUNCTION_LANDMARKS).run(session, case.table)
        session.execute("SET track_functions = 'all'")
        with session.transaction():
            with Stopwatch() as watch:
                found = session.execute(SQL("SELECT id1, id2 FROM {}").format(case.call()))
            calls = scalar(session, "SELECT pg_stat_get_xact_function_calls('own_rbf'::regproc)")
            result = Result(watch.seconds, joins.pack(found))
    return (
        {"landmarks": str(FUNCTION_LANDMARKS)}
        | joins.compare(case.exact_pairs(bench), result.pairs).columns()
        | {
            "calls": f"{calls:,}",
            "share of the pairs": f"{calls / ALL_PAIRS:.1%}",
            "time, s": report.figure(result.seconds),
        }
    )


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    table, rows = kernel_answers.first_images(bench, ROWS)
    cases = [
        Case(table, rows, kernel, kernel.median_gamma(rows), threshold)
        for kernel, threshold in THRESHOLDS.items()
    ]
    report.heading("Kernel self-joins")
    report.table(
        [_built_in(bench, cases[0], "anylsh", "auto")]
        + [_built_in(bench, case, method, "superbit") for case in cases for method in METHODS]
    )
    report.paragraph(
        f"The rows are the first {ROWS:,} of `images`, and gamma is the inverse of their median "
        "distance. A join's time is from table to pairs, without training, at the default "
        "recall and landmarks. Exact pairs come from numpy, in double precision. The kernel on all "
        "pairs is timed on a sample and scaled up, without reading the table: by our own code, and "
        "by numpy on one thread in single precision, where RBF is one `sgemm`. The ratio is to the "
        "faster of the two. By default RBF is hashed by distance; `bayeslsh.scheme = superbit` "
        "makes it go through the model, as every other kernel does."
    )
    report.heading("A kernel written in SQL")
    report.table([_function(bench, cases[0])])
    report.paragraph(
        "The same RBF join, with the kernel as a PL/pgSQL function. Its calls are counted by "
        "`track_functions`, and include those that embed the rows."
    )
