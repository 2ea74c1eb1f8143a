"""The F1 of the manual's recipe for linking tables, on two labelled sets that --records names."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from psycopg.sql import SQL, Identifier

import report
from bench import Bench, BenchError
from corpora import Corpus
from database import Session
from timing import Stopwatch

CORPORA: Sequence[Corpus] = ()

GUIDE = Path(__file__).parents[3] / "doc/guides/link.md"
THRESHOLD = 0.3
ENCODING = "latin-1"


@dataclass(frozen=True)
class Table:
    """A CSV file, and its columns as the recipe sorts them."""

    file: str
    columns: str


@dataclass(frozen=True)
class Dataset:
    name: str
    first: Table
    second: Table
    true_pairs: str


PAPER = "record_features(concat_ws(' ', title, authors), venue), year"
DATASETS = (
    Dataset(
        "Abt-Buy",
        Table("abt-buy/Abt.csv", "record_features(name, description)"),
        Table(
            "abt-buy/Buy.csv", "record_features(name, concat_ws(' ', description, manufacturer))"
        ),
        "abt-buy/abt_buy_perfectMapping.csv",
    ),
    Dataset(
        "DBLP-ACM",
        Table("dblp-acm/DBLP2.csv", PAPER),
        Table("dblp-acm/ACM.csv", PAPER),
        "dblp-acm/DBLP-ACM_perfectMapping.csv",
    ),
)


def _read(path: Path) -> list[list[str]]:
    try:
        with path.open(encoding=ENCODING, newline="") as file:
            return list(csv.reader(file))
    except OSError as error:
        raise BenchError(f"--records: cannot read {path}: {error.strerror}") from error


def _load(session: Session, directory: Path, table: Table) -> str:
    """Make a table of the file, and return the query that the recipe gives for it."""
    header, *rows = _read(directory / table.file)
    name = Identifier(table.file)
    columns = SQL(", ").join(SQL("{} text").format(Identifier(column)) for column in header)
    session.execute(SQL("CREATE TEMPORARY TABLE {} ({})").format(name, columns))
    with session.cursor().copy(SQL("COPY {} FROM STDIN").format(name)) as copy:
        for row in rows:
            copy.write_row(row)
    return f"SELECT id, {table.columns} FROM {name.as_string()}"


def _recipe() -> bytes:
    """The guide's own function, so that what is measured is what is documented."""
    found = re.search(rb"CREATE FUNCTION record_features.*?;", GUIDE.read_bytes(), re.DOTALL)
    if not found:
        raise BenchError(f"{GUIDE} does not define record_features()")
    return found[0]


def _measure(bench: Bench, directory: Path, dataset: Dataset) -> dict[str, str]:
    report.progress(f"{dataset.name}: bayeslsh")
    truth = {tuple(row) for row in _read(directory / dataset.true_pairs)[1:]}
    with bench.database.timed_session() as session, session.transaction(force_rollback=True):
        session.execute(_recipe())
        queries = [_load(session, directory, table) for table in (dataset.first, dataset.second)]
        with Stopwatch() as watch:
            links = session.execute(
                """
                SELECT id1, id2
                FROM similar_matches(%s, %s, %s, one_to_one => true, metric => 'tfidf',
                                     row_type => NULL::record)
                    AS (id1 text, id2 text, similarity float8)
                """,
                (*queries, THRESHOLD),
            ).fetchall()
    right = len(truth.intersection(links))
    return {
        "set": dataset.name,
        "true pairs": f"{len(truth):,}",
        "found": f"{len(links):,}",
        "precision": report.share(right, len(links)),
        "recall": report.share(right, len(truth)),
        "F1": report.share(2 * right, len(links) + len(truth)),
        "time, s": report.figure(watch.seconds),
    }


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    if bench.records is None:
        report.progress(
            "records: skipped; give --records a directory with the Database Group Leipzig's "
            "entity-resolution benchmarks, unpacked into abt-buy/ and dblp-acm/"
        )
        return
    rows = [_measure(bench, bench.records, dataset) for dataset in DATASETS]
    report.heading("Record linkage")
    report.table(rows)
    report.paragraph(
        f"The recipe is that of `doc/guides/link.md`: one to one under tf-idf at {THRESHOLD}, with "
        "no training. It was chosen on these two sets, which the Database Group Leipzig made and "
        "labelled. DBLP-ACM's year is a blocking key."
    )
