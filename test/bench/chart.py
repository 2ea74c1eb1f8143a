"""A chart of our times beside a peer's, as SVG."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from xml.sax.saxutils import escape

import report

WIDTH, LEFT, RIGHT, TOP, ROW, BOTTOM = 720, 130, 90, 56, 28, 34
OURS, THEIRS, INK, RULE = "#1f6fb2", "#b5562a", "#333333", "#dddddd"
TICKS = {"1 s": 1, "10 s": 10, "1 min": 60, "10 min": 600, "1 h": 3600, "1 day": 86400}


@dataclass(frozen=True)
class Case:
    label: str
    ours: float
    theirs: float


def _text(x: float, y: float, words: str, anchor: str, colour: str = INK) -> str:
    return (
        f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">'
        f"{escape(words)}</text>"
    )


def _line(x1: float, y1: float, x2: float, y2: float, colour: str) -> str:
    return f'<line x1="{x1:.0f}" y1="{y1:.0f}" x2="{x2:.0f}" y2="{y2:.0f}" stroke="{colour}"/>'


def times(title: str, peer: str, cases: Sequence[Case]) -> str:
    """One row for each case, with both times on a logarithmic axis and their ratio."""
    low = min(min(case.ours, case.theirs) for case in cases) / 2
    high = max(max(case.ours, case.theirs) for case in cases) * 2
    axis = TOP + ROW * len(cases)

    def x(seconds: float) -> float:
        return LEFT + (WIDTH - LEFT - RIGHT) * math.log(seconds / low) / math.log(high / low)

    parts = [
        '<rect width="100%" height="100%" fill="white"/>',
        _text(16, 24, title, "start"),
        _text(x(cases[0].ours), TOP - 6, "bayeslsh", "middle", OURS),
        _text(x(cases[0].theirs), TOP - 6, peer, "middle", THEIRS),
        _text(WIDTH - 16, TOP - 6, "times faster", "end"),
    ]
    for name, seconds in TICKS.items():
        if low < seconds < high:
            parts.append(_line(x(seconds), TOP, x(seconds), axis, RULE))
            parts.append(_text(x(seconds), axis + 18, name, "middle"))
    for number, case in enumerate(cases):
        y = TOP + ROW * (number + 0.5)
        parts.append(_text(16, y + 4, case.label, "start"))
        parts.append(_line(x(case.ours), y, x(case.theirs), y, "#999999"))
        for seconds_taken, colour in ((case.ours, OURS), (case.theirs, THEIRS)):
            parts.append(
                f'<circle cx="{x(seconds_taken):.0f}" cy="{y:.0f}" r="6" fill="{colour}"/>'
            )
        parts.append(_text(WIDTH - 16, y + 4, report.figure(case.theirs / case.ours), "end"))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{axis + BOTTOM}" '
        'font-family="sans-serif" font-size="13">\n' + "\n".join(parts) + "\n</svg>\n"
    )
