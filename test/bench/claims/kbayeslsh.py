"""K-BayesLSH is 2 to 7 times faster than estimating each candidate from 2,048 KLSH bits."""

from collections.abc import Sequence

from psycopg.sql import SQL, Composed, Identifier

import joins
import kernel_answers
import report
from bench import Bench
from corpora import IMAGES, Corpus
from database import Session, configure
from joins import Result
from kernel_answers import RBF, Training
from timing import Stopwatch

CORPORA = (IMAGES,)
ROWS = 10_000

# As in the paper.
LANDMARKS = 1000
BITS = 2048
RECALL = 0.97
THRESHOLDS = (0.9, 0.7, 0.5)

# At the median's own gamma, a third of all pairs would reach the lowest threshold.
GAMMA_FACTOR = 4


def _time(session: Session, settings: dict[str, str], join: Composed) -> Result:
    configure(session, {f"bayeslsh.{name}": value for name, value in settings.items()})
    return kernel_answers.time_join(session, join)


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    table, rows = kernel_answers.first_images(bench, ROWS)
    gamma = GAMMA_FACTOR * RBF.median_gamma(rows)
    values = SQL("TABLE {}").format(Identifier(table)).as_string()
    lines = []
    with bench.database.timed_session() as session:
        Training(RBF.name, gamma, "klsh", LANDMARKS).run(session, table)
        with Stopwatch() as sketching:
            session.execute(
                SQL(
                    "CREATE TEMPORARY TABLE sketches AS "
                    "SELECT id, to_simhash(value, (TABLE model), {}) FROM {}"
                ).format(BITS, Identifier(table))
            )
        for threshold in THRESHOLDS:
            report.progress(f"K-BayesLSH at {threshold}")
            exact = joins.pack(RBF.pairs(rows, gamma, threshold))
            stored = SQL("similar_pairs('TABLE sketches', {}, {})").format(threshold, RECALL)
            checked = SQL("similar_pairs({}, {}, {}, kernel => (TABLE model))").format(
                values, threshold, RECALL
            )
            whole = _time(session, {"candidates": "bands", "verifier": "none"}, stored)
            pruned = _time(session, {"candidates": "bands", "verifier": "bayes"}, stored)
            default = _time(session, {"candidates": "auto", "verifier": "auto"}, checked)
            found = joins.compare(exact, pruned.pairs)
            lines.append(
                {
                    "threshold": str(threshold),
                    "exact pairs": f"{len(exact):,}",
                    "all bits, s": report.figure(whole.seconds),
                    "pruned, s": report.figure(pruned.seconds),
                    "ratio": report.figure(whole.seconds / pruned.seconds),
                    "with sketching": report.figure(
                        (whole.seconds + sketching.seconds) / (pruned.seconds + sketching.seconds)
                    ),
                }
                | found.columns()
                | {"`kernel =>`, s": report.figure(default.seconds)}
                | {
                    f"its {title}": cell
                    for title, cell in joins.compare(exact, default.pairs).columns().items()
                }
            )

    report.heading("K-BayesLSH against estimates from 2,048 KLSH bits")
    report.table(lines)
    report.paragraph(
        f"An RBF self-join of the first {ROWS:,} `images`, with {LANDMARKS:,} landmarks and a "
        f"recall of {RECALL}. Two joins take their candidates from bands of stored KLSH sketches, "
        f"which took {report.figure(sketching.seconds)} s to make. One compares all bits of each "
        "candidate, and the other prunes by BayesLSH first. The recall and the false pairs are the "
        "second's, against the kernel in numpy. `kernel =>` is the default join of the values "
        "themselves, which hashes them by distance and checks its pairs exactly."
    )
