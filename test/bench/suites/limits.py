"""Each stage's rate, beside what the machine does with the barest form of its work."""

import platform
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from psycopg.sql import SQL, Identifier

import machine
import report
import stages
from bench import Bench, BenchError
from corpora import GLOSSES, IMAGES, SOURCES, Corpus
from database import scalar
from joins import MAX_RUNS, Join
from stages import Stage

CORPORA = (GLOSSES, SOURCES, IMAGES)
PROGRAMS = {"cc": "build-essential"}

SHINGLES = "word_shingles(value, 5)"
WORD_BITS = 64

# A kept set has four bytes for each feature, and a vector four for each element.
ELEMENT_BYTES = 4

# For each loop of limits.c, what it does and its unit.
LOOPS = {
    "popcounts": ("XOR and popcount, in cache", "words"),
    "products": ("32-bit multiply and minimum", "hashes"),
    "lookups": ("a table lookup for each byte", "bytes"),
    "cache": ("reading 64 kB, in cache", "bytes"),
    "memory": ("reading memory in order", "bytes"),
    "fetches": ("random reads within 8 MB", "fetches"),
}


@dataclass(frozen=True)
class Limit:
    name: str
    unit: str
    rate: float

    def beside(self, stage: str, corpus: Corpus, work: float, seconds: float) -> dict[str, str]:
        """The row of a stage that did so many of this limit's units."""
        return {
            "stage": stage,
            "corpus": corpus.name,
            "millions of": self.unit,
            "ours, per s": report.figure(work / seconds / 1e6),
            "limit, per s": report.figure(self.rate / 1e6),
            "share": f"{work / seconds / self.rate:.0%}",
            "the limit": self.name,
        }


Limits = dict[str, Limit]
Rows = Iterator[dict[str, str]]


def machine_limits() -> Limits:
    report.progress("measuring the machine's limits")
    flags = ["-O3", "-march=native", "-funroll-loops"]
    if platform.machine() == "x86_64":
        flags.append("-mprefer-vector-width=512")
    with tempfile.TemporaryDirectory() as directory:
        source, program = Path(__file__).parents[1] / "limits.c", Path(directory) / "limits"
        if subprocess.run(["cc", *flags, source, "-o", program]).returncode:
            raise BenchError("limits.c does not compile")
        lines = subprocess.check_output([program], text=True).splitlines()
    return {loop: Limit(*LOOPS[loop], float(rate)) for loop, rate in map(str.split, lines)}


def _total(bench: Bench, corpus: Corpus, expression: str) -> tuple[int, float]:
    """An expression's sum over a table, and the least processor time that it takes."""
    query = SQL("SELECT sum({}) FROM {}").format(SQL(expression), Identifier(corpus.name))
    times = []
    with bench.database.timed_session() as session:
        for _ in range(MAX_RUNS):
            start = machine.cpu_seconds(session)
            total = int(scalar(session, query))
            times.append(machine.cpu_seconds(session) - start)
    return total, min(times)


def _plain_scan(bench: Bench, corpus: Corpus) -> tuple[int, Limit]:
    """The bytes of a table's values, and the rate of a scan that decompresses each."""
    # The length of a text is known without decompressing it, but not that of a copy.
    size = "octet_length(value || '')" if corpus.value_type == "text" else "cardinality(value) * 4"
    total, seconds = _total(bench, corpus, size)
    return total, Limit("a plain scan of the table", "bytes", total / seconds)


def _text(bench: Bench, limits: Limits, corpus: Corpus, sets: str, read: Stage) -> Rows:
    size, scan = _plain_scan(bench, corpus)
    _, seconds = _total(bench, corpus, f"feature_count({sets})")
    yield scan.beside("read", corpus, size, read.seconds)
    yield limits["lookups"].beside("tokenise", corpus, size, seconds - size / scan.rate)


def _pairs(limits: Limits, corpus: Corpus, done: dict[str, Stage], elements: float) -> Rows:
    """The rows for the stages of a scan that work on pairs."""
    scan, verify, check = done["candidates"], done["verify"], done["check"]
    hashes, bits = verify.number("from # hashes"), done["sketch"].number("of # bit")
    words = scan.rows_in * hashes * bits / WORD_BITS
    looks = verify.rows_in + verify.number("# later looks")
    yield limits["popcounts"].beside("scan", corpus, words, scan.seconds)
    if bits > 1:
        # A tile has one bit for each pair and hash.
        yield limits["cache"].beside("scan", corpus, scan.rows_in * hashes / 8, scan.seconds)
    yield limits["fetches"].beside("verify", corpus, looks, verify.seconds)
    yield limits["memory"].beside(
        "check", corpus, check.rows_in * elements * ELEMENT_BYTES, check.seconds
    )


def _run(bench: Bench, join: Join, candidates: str, verifier: str = "auto") -> dict[str, Stage]:
    settings = {"bayeslsh.candidates": candidates, "bayeslsh.verifier": verifier}
    return stages.run(bench, join, stages.IN_MEMORY | settings)


def _sketching(bench: Bench, limits: Limits, join: Join, sets: str) -> Iterator[dict[str, str]]:
    """Without a verifier no hash is made lazily, so their number is known."""
    features, _ = _total(bench, join.corpus, f"feature_count({sets})")
    sketch = _run(bench, join, "bands", "none")["sketch"]
    hashes = features * sketch.number("# hashes for bands")
    yield limits["products"].beside("sketch", join.corpus, hashes, sketch.seconds)


def _glosses(bench: Bench, limits: Limits) -> Rows:
    sets = "to_featureset(value)"
    done = _run(bench, Join(GLOSSES, 0.5), "scan")
    features, _ = _total(bench, GLOSSES, f"feature_count({sets})")
    yield from _text(bench, limits, GLOSSES, sets, done["read"])
    yield from _sketching(bench, limits, Join(GLOSSES, 0.8), sets)
    yield from _pairs(limits, GLOSSES, done, features / done["read"].rows_in)


def _sources(bench: Bench, limits: Limits) -> Rows:
    done = stages.run(bench, Join(SOURCES, 0.8, value=SHINGLES), {})
    yield from _text(bench, limits, SOURCES, SHINGLES, done["read"])


def _images(bench: Bench, limits: Limits) -> Rows:
    done = _run(bench, Join(IMAGES, 0.98, "cosine"), "scan")
    size, scan = _plain_scan(bench, IMAGES)
    yield scan.beside("read", IMAGES, size, done["read"].seconds)
    yield from _pairs(limits, IMAGES, done, size / ELEMENT_BYTES / done["read"].rows_in)


def run(bench: Bench, corpora: Sequence[Corpus]) -> None:
    limits = machine_limits()
    measures = {GLOSSES: _glosses, SOURCES: _sources, IMAGES: _images}
    rows = [row for corpus in corpora for row in measures[corpus](bench, limits)]
    report.heading("Each stage beside the machine's limit")
    report.table(rows)
    report.paragraph(
        "Rates are per second of processor time. The limits are the best rates of the loops in "
        "`test/bench/limits.c`, compiled for this processor and run where the benchmark runs. Ours "
        "are from `explain_similar_pairs`, for a `scan` of `glosses` at 0.5 and of `images` at "
        "0.98, and for `sources` on 5-word shingles at 0.8."
    )
    report.bullets(
        "Reading takes a value from the table to the form that the join keeps, so it includes "
        "tokenising and finding identical rows.",
        "Tokenising is `to_featureset` or `word_shingles`, less the plain scan. It includes "
        "sorting each set.",
        "Sketching is that of `bands` at 0.8, and counts a hash for each feature and lane.",
        "The scan counts the 64-bit words that comparing the sketches pair by pair would take. It "
        "adds up bitmaps of 512 rows instead, so it can pass that limit; the second is the rate "
        "at which those bitmaps can be read.",
        "Verifying counts a fetch for each look. The sketches of `glosses` take about 8 MB.",
        "The check counts the bytes of one value of each pair, at the mean size.",
    )
