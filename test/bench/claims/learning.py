"""LIBLINEAR on b-bit hashes, against the same on all of the features."""

import re
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import plots
import report
import sets
import tokens
from bench import Bench
from corpora import GLOSSES, PARTS_OF_SPEECH, Corpus
from database import Session

CORPORA = (GLOSSES, PARTS_OF_SPEECH)
PROGRAMS = {"liblinear-train": "liblinear-tools"}

STRIDE = 6
# One row in so many is held out, as in the thesis.
TEST_STRIDE = 5
BITS = 8
LENGTHS = (25, 50, 100, 200)
# The SVM's C, for rows of length 1. As in the thesis, the best counts.
COSTS = (0.5, 2)

# Each in SQL, and the same in Python.
FEATURES: dict[str, tuple[str, Callable[[str], Iterable[str | bytes]]]] = {
    "words": ("word_shingles(value, 1)", tokens.words),
    "trigrams": ("to_featureset(value)", tokens.trigrams),
}


def _accuracy(lines: Sequence[str]) -> float:
    """Train on most of these lines in LIBSVM's format, and test on the rest."""
    mean_ones = sum(line.count(":") for line in lines) / len(lines)
    with tempfile.TemporaryDirectory() as directory:

        def write(name: str, chosen: Iterable[str]) -> None:
            Path(directory, name).write_text("".join(f"{line}\n" for line in chosen))

        def call(*command: str) -> str:
            return subprocess.check_output(command, cwd=directory, text=True)

        write("train", (line for place, line in enumerate(lines) if place % TEST_STRIDE))
        write("test", lines[::TEST_STRIDE])
        accuracies = []
        for cost in COSTS:
            call("liblinear-train", "-q", "-c", str(cost / mean_ones), "train", "model")
            printed = call("liblinear-predict", "test", "model", "predicted")
            accuracies += re.findall(r"Accuracy = ([\d.]+)%", printed)
    return max(map(float, accuracies))


def _sample(session: Session, columns: str) -> list[tuple[str, ...]]:
    return session.execute(
        f"""
        SELECT {columns}
        FROM glosses JOIN parts_of_speech AS part (id, label) USING (id)
        WHERE id % {STRIDE} = 0 ORDER BY id
        """
    ).fetchall()


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    table, panels = [], []
    with bench.database.session() as session:
        labels, texts = zip(*_sample(session, "label, value"), strict=True)
        for name, (value, cut) in FEATURES.items():
            report.progress(f"{name} of glosses: training")
            rows = sets.numbered(map(cut, texts))
            full = _accuracy(
                [
                    " ".join([str(label), *(f"{feature + 1}:1" for feature in row.tolist())])
                    for label, row in zip(labels, rows, strict=True)
                ]
            )
            hashed = {}
            for hashes in LENGTHS:
                line = f"to_libsvm(label, to_minhash({value}, {hashes}, {BITS}))"
                hashed[hashes] = _accuracy([text for (text,) in _sample(session, line)])
            table.append(
                {
                    "accuracy on": name,
                    "features in a row": f"{sum(map(len, rows)) / len(rows):.0f}",
                    "all features": f"{full:.1f}%",
                }
                | {f"{hashes} hashes": f"{hashed[hashes]:.1f}%" for hashes in LENGTHS}
            )
            curves = {
                f"hashes of {BITS} bits": list(hashed.items()),
                "all features": [(hashes, full) for hashes in LENGTHS],
            }
            panels.append(plots.Panel(f"{name} of glosses", "hashes", "accuracy, %", curves))
    report.heading("A linear classifier on b-bit hashes")
    report.table(table)
    tested = labels[::TEST_STRIDE]
    commonest = max(map(tested.count, set(tested))) / len(tested)
    report.paragraph(f"Of the {len(tested):,} test rows, {commonest:.1%} have the commonest label.")
    plots.draw(bench, "learning", panels)
