"""The corpora. All but the logs are real data, from Debian's packages or made from them."""

import csv
import gzip
import random
import re
import string
import tarfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import embeddings
from cache import cached

# How many times TENFOLD_LINES holds LINES.
COPIES = 10


@dataclass(frozen=True)
class Corpus:
    """The rows of a table (id, value), and where they come from."""

    name: str
    package: str
    source: Path
    read: Callable[[Path], Iterator[str]]
    value_type: str = "text"

    def is_available(self, cache: Path) -> bool:
        return self._path(cache).exists() or self.source.exists()

    def copy_file(self, cache: Path) -> Path:
        """A file of the rows in COPY's text format."""
        return cached(self._path(cache), self._copy_lines)

    def _path(self, cache: Path) -> Path:
        return cache / "corpora" / f"{self.name}.tsv"

    def _copy_lines(self) -> Iterator[bytes]:
        for number, value in enumerate(self.read(self.source), 1):
            text = " ".join(value.replace("\0", " ").split()).replace("\\", "\\\\")
            yield f"{number}\t{text}\n".encode()


def _orgs(directory: Path) -> Iterator[str]:
    """IEEE registrants' names and addresses: typos, and a thousand copies of a few rows."""
    for name in ("oui", "mam", "oui36", "iab"):
        with (directory / f"{name}.csv").open(encoding="utf-8", newline="") as rows:
            for row in csv.DictReader(rows):
                yield f"{row['Organization Name']} {row['Organization Address']}"


def _senses(directory: Path) -> Iterator[tuple[int, str]]:
    for number, part in enumerate(("noun", "verb", "adj", "adv"), 1):
        with (directory / f"data.{part}").open(encoding="utf-8") as rows:
            yield from ((number, row.split("|", 1)[1]) for row in rows if not row.startswith(" "))


def _glosses(directory: Path) -> Iterator[str]:
    """WordNet definitions: short sentences."""
    return (gloss for _, gloss in _senses(directory))


def _embeddings(directory: Path) -> Iterator[str]:
    """The glosses' sentence embeddings: dense vectors that are spread evenly."""
    for vector in embeddings.embed([gloss.strip() for gloss in _glosses(directory)]):
        yield "{" + ",".join(map(str, vector)) + "}"


def _parts_of_speech(directory: Path) -> Iterator[str]:
    """For each gloss, whether it defines a noun, a verb, an adjective or an adverb: 1 to 4."""
    return (str(part) for part, _ in _senses(directory))


def _dictionary(path: Path) -> str:
    with gzip.open(path, "rt", encoding="latin-1") as text:
        return text.read()


def _entries(path: Path) -> Iterator[str]:
    """Webster's dictionary entries: paragraphs of very uneven length."""
    yield from re.split(r"\n\n(?=\S)", _dictionary(path))


def _lines(path: Path) -> Iterator[str]:
    """The same dictionary's distinct lines of 30 characters or more: many short rows."""
    stripped = (line.strip() for line in _dictionary(path).split("\n"))
    yield from dict.fromkeys(line for line in stripped if len(line) >= 30)


def _some_lines(path: Path) -> Iterator[str]:
    """20,000 of those lines, spread evenly."""
    lines, count = list(_lines(path)), 20_000
    yield from (lines[step * len(lines) // count] for step in range(count))


def substitution(copy: int) -> dict[int, int]:
    """For str.translate: letters for letters and digits for digits. Copy 0 has no changes."""
    if copy == 0:
        return {}
    chance = random.Random(copy)
    letters, digits = (
        "".join(sorted(alphabet, key=lambda _: chance.random()))
        for alphabet in (string.ascii_lowercase, string.digits)
    )
    return str.maketrans(string.ascii_letters + string.digits, letters + letters.upper() + digits)


def _tenfold_lines(path: Path) -> Iterator[str]:
    """Copies of those lines, each under a substitution, which keeps its own pairs as they were."""
    lines = list(_lines(path))
    for table in map(substitution, range(COPIES)):
        yield from (line.translate(table) for line in lines)


def _logs(_: Path) -> Iterator[str]:
    """Generated log lines, which differ only in their numbers."""
    chance = random.Random(0)
    for _line in range(20_000):
        day, hour, minute, second = (chance.randrange(1, top) for top in (29, 24, 60, 60))
        yield (
            f"2026-03-{day:02} {hour:02}:{minute:02}:{second:02} INFO "
            f"[http-nio-8080-exec-{chance.randrange(21)}] com.example.shop.OrderController - "
            f"Request completed successfully for user {chance.randrange(10**5)} "
            f"order {chance.randrange(10**7)} in {chance.randrange(900)} ms"
        )


def _sources(path: Path) -> Iterator[str]:
    """Source files under Linux's arch/: long documents, many copied and then edited."""
    with tarfile.open(path, "r|xz") as archive:
        seen = False
        for member in archive:
            inside = member.name.split("/")[1:2] == ["arch"]
            if seen and not inside:
                return
            seen = inside
            if inside and member.isfile() and member.name.endswith((".c", ".h", ".dts", ".dtsi")):
                content = archive.extractfile(member)
                assert content is not None
                yield content.read().decode("utf-8", "replace")


def _images(directory: Path) -> Iterator[str]:
    """Fashion-MNIST: 70,000 dense vectors of 784 pixels."""
    header_bytes, image_bytes = 16, 784
    for part in ("train", "t10k"):
        with gzip.open(directory / f"{part}-images-idx3-ubyte.gz") as pixels:
            pixels.read(header_bytes)
            while image := pixels.read(image_bytes):
                yield "{" + ",".join(map(str, image)) + "}"


_SHARE = Path("/usr/share")

ORGS = Corpus("orgs", "ieee-data", _SHARE / "ieee-data", _orgs)
GLOSSES = Corpus("glosses", "wordnet-base", _SHARE / "wordnet", _glosses)
EMBEDDINGS = Corpus("embeddings", "wordnet-base", _SHARE / "wordnet", _embeddings, "real[]")
PARTS_OF_SPEECH = Corpus(
    "parts_of_speech", "wordnet-base", _SHARE / "wordnet", _parts_of_speech, "int"
)
ENTRIES = Corpus("entries", "dict-gcide", _SHARE / "dictd/gcide.dict.dz", _entries)
LINES = Corpus("lines", "dict-gcide", _SHARE / "dictd/gcide.dict.dz", _lines)
SOME_LINES = Corpus("some_lines", "dict-gcide", _SHARE / "dictd/gcide.dict.dz", _some_lines)
TENFOLD_LINES = Corpus(
    "tenfold_lines", "dict-gcide", _SHARE / "dictd/gcide.dict.dz", _tenfold_lines
)
LOGS = Corpus("logs", "base-files", _SHARE, _logs)
SOURCES = Corpus("sources", "linux-source-6.1", Path("/usr/src/linux-source-6.1.tar.xz"), _sources)
IMAGES = Corpus(
    "images", "dataset-fashion-mnist", _SHARE / "datasets/fashion-mnist", _images, "real[]"
)
