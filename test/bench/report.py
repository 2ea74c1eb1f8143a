"""Results go to standard output as Markdown, and progress to standard error."""

import sys
import textwrap
from collections.abc import Mapping, Sequence


def progress(message: str) -> None:
    print(f"-- {message}", file=sys.stderr, flush=True)


def _block(*lines: str) -> None:
    print(*lines, "", sep="\n", flush=True)


def heading(title: str) -> None:
    _block(f"## {title}")


def paragraph(text: str) -> None:
    _block(textwrap.fill(text, 100, break_on_hyphens=False))


def bullets(*items: str) -> None:
    _block(*(f"- {item}" for item in items))


def table(rows: Sequence[Mapping[str, str]]) -> None:
    """Print rows, keyed by column title. The first column is a label, and the others figures."""
    titles = list(rows[0])
    lines = [titles, *([row[title] for title in titles] for row in rows)]
    first, *others = (max(map(len, column)) for column in zip(*lines, strict=True))
    lines.insert(1, ["-" * first, *("-" * (width - 1) + ":" for width in others)])
    padded = ([label.ljust(first), *map(str.rjust, figures, others)] for label, *figures in lines)
    _block(*(f"| {' | '.join(cells)} |" for cells in padded))


def figure(value: float) -> str:
    """A measurement, to three significant digits or to the unit."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def share(part: int, whole: int) -> str:
    """Rounded down, so that only all of the whole reads as 1."""
    return f"{part * 10_000 // whole / 10_000:.4f}" if whole else "n/a"


def megabytes(size: int | None) -> str:
    return "n/a" if size is None else f"{size / 2**20:,.0f}"
