"""The suites. To add one, put a module here that has what Suite describes."""

import importlib
import pkgutil
from collections.abc import Sequence
from typing import Protocol, cast

from bench import Bench
from corpora import Corpus


class Suite(Protocol):
    """A suite may also have PGVECTOR_CORPORA, those on which its peer is pgvector, and PROGRAMS,
    which maps the programs that it runs to their Debian packages."""

    # Every corpus that the suite can run on.
    CORPORA: Sequence[Corpus]

    def run(self, bench: Bench, corpora: Sequence[Corpus]) -> None:
        """Measure on these of its corpora, which are loaded, and print a section of the report."""


def discover(package: str) -> dict[str, Suite]:
    return {
        module.name: cast(Suite, importlib.import_module(f"{package}.{module.name}"))
        for module in pkgutil.iter_modules(importlib.import_module(package).__path__)
    }
