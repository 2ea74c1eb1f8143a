"""Curves side by side, as SVG."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bench import Bench

# Each curve has its own marker too, so that none is told by colour alone.
COLOURS = ("#1f6fb2", "#b5562a", "#3a8f5a", "#8a5fb0", "#777777", "#c99a1c")
MARKERS = "os^Dv*"
INCHES = (8.0, 3.3)

STYLE = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e4e4e4",
    "lines.markersize": 4,
    "lines.linewidth": 1.4,
    # Text stays text, and the same figures give the same file.
    "svg.fonttype": "none",
    "svg.hashsalt": "bayeslsh",
}

Curve = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Panel:
    title: str
    x_label: str
    y_label: str
    # The points (x, y) of each curve, by its name. A name has one colour in all of the panels.
    curves: Mapping[str, Curve]
    log_x: bool = False
    log_y: bool = False


def _draw_panel(axes: Any, panel: Panel, names: list[str]) -> None:
    from matplotlib import ticker

    for name, points in panel.curves.items():
        style = names.index(name)
        axes.plot(*zip(*points, strict=True), MARKERS[style] + "-", c=COLOURS[style], label=name)
    axes.set(title=panel.title, xlabel=panel.x_label, ylabel=panel.y_label)
    axes.set(xscale="log" if panel.log_x else "linear", yscale="log" if panel.log_y else "linear")
    for axis, is_log in ((axes.xaxis, panel.log_x), (axes.yaxis, panel.log_y)):
        if is_log:
            low, high = axis.get_view_interval()
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 200 * low else (1,)))
            axis.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))
            axis.set_minor_locator(ticker.NullLocator())


def draw(bench: Bench, name: str, panels: Sequence[Panel]) -> None:
    """Write the panels in a row to NAME.svg, if --plots asked for that."""
    if bench.plots is None:
        return
    # It is installed only for --plots.
    import matplotlib
    from matplotlib.figure import Figure

    names = list(dict.fromkeys(name for panel in panels for name in panel.curves))
    with matplotlib.rc_context(STYLE):  # type: ignore[arg-type, unused-ignore]
        figure = Figure(figsize=INCHES, layout="constrained")
        for number, panel in enumerate(panels, 1):
            _draw_panel(figure.add_subplot(1, len(panels), number), panel, names)
        lines = {line.get_label(): line for axes in figure.axes for line in axes.lines}
        figure.legend(
            handles=list(lines.values()), loc="outside lower center", ncols=6, frameon=False
        )
        bench.plots.mkdir(parents=True, exist_ok=True)
        credits = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(bench.plots / f"{name}.svg", metadata=credits)
