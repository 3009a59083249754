"""Plots as files for a report."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pintrack.errors import PintrackError
from pintrack.files import replacing
from pintrack.report.graphs import Graph

# Without a date, the same plot gives the same bytes.
_METADATA: dict[str, dict[str, None]] = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
# The tracks' own colours are made for footage. These show on paper, and without colour vision.
_INKS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")
_MARKERS = "os^Dv"
_WIDTH, _DPI = 6.3, 300  # inches: the text of an A4 page


def save_figure(graphs: Sequence[Graph], path: Path, caption: Sequence[str] = ()) -> None:
    """Stack the plots, and write the caption's lines under them."""
    if (metadata := _METADATA.get(suffix := path.suffix.lower())) is None:
        raise PintrackError(f"{path}: a plot's name must end in {', '.join(_METADATA)}")
    heights = [3.2, *[1.9] * (len(graphs) - 1), *[0.17 * len(caption)] * bool(caption)]
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(
            {"font.size": 9, "text.parse_math": False, "svg.hashsalt": "pintrack", "pdf.fonttype": 42}
        )
        figure = Figure((_WIDTH, sum(heights) + 0.3), layout="constrained")
        rows = figure.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0]
        for axes, graph in zip(rows, graphs, strict=False):
            _draw(axes, graph, legend=axes is rows[0])
            if (
                axes is not rows[0]
                and graph.x_title == graphs[0].x_title
                and not (graph.square or graphs[0].square)
            ):
                axes.sharex(rows[0])
        if caption:
            rows[-1].axis("off")
            rows[-1].text(0, 1, "\n".join(caption), va="top", fontsize=8, wrap=True).set_in_layout(False)
        with replacing(path) as draft:
            figure.savefig(draft, format=suffix[1:], dpi=_DPI, metadata=metadata)


def _draw(axes: Axes, graph: Graph, *, legend: bool) -> None:
    lines, names = [], [curve.name for curve in graph.curves]
    for curve, ink, marker in zip(graph.curves, cycle(_INKS), cycle(_MARKERS), strict=False):
        for x, y in curve.bands():
            axes.fill(x, y, color=ink, alpha=0.2, linewidth=0)
        lines += axes.plot(
            curve.x, curve.y, color=ink, linewidth=0.7, marker=marker * curve.dotted, markersize=2.5
        )
    if graph.fitted is not None:
        lines += axes.plot(*graph.fitted, color="black", linewidth=1, linestyle="--")
        names.append("fit")
    axes.set(xlabel=graph.x_title, ylabel=graph.y_title)
    axes.grid(linewidth=0.3)
    if graph.square:
        axes.set_aspect("equal", adjustable="datalim")
    elif limits := graph.limits():
        axes.set_ylim(limits)
    if legend:
        axes.legend(lines, names, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)
