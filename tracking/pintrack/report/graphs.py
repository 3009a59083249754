"""What a plot shows, for the window and for a saved figure alike."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pintrack.analysis.fits import Fit
from pintrack.analysis.quantities import Measured, Quantity
from pintrack.arrays import Floats, Ints
from pintrack.model.track import runs_of

NORMAL_95 = 1.96
MOST_DOTS = 500
"""A curve with more points than this is drawn as a line alone."""


@dataclass(frozen=True, eq=False)
class Curve:
    name: str
    ink: str
    frames: Ints
    x: Floats
    y: Floats
    """NaN where nothing was measured, and the line breaks."""
    margins: Floats | None = None
    """Half the height of the 95% band."""

    @property
    def dotted(self) -> bool:
        return bool(np.count_nonzero(np.isfinite(self.y)) <= MOST_DOTS)

    def bands(self) -> Iterator[tuple[Floats, Floats]]:
        """Yield x and y along the outline of each unbroken piece of the band."""
        for first, last in runs_of(np.isfinite(self.y + self.margins)) if self.margins is not None else ():
            assert self.margins is not None
            x, y, margins = (each[first : last + 1] for each in (self.x, self.y, self.margins))
            yield np.append(x, x[::-1]), np.append(y - margins, (y + margins)[::-1])


@dataclass(frozen=True, eq=False)
class Graph:
    x_title: str
    y_title: str
    curves: list[Curve]
    fitted: tuple[Floats, Floats] | None = None
    square: bool = False
    """Both axes are positions, and get one scale."""
    timed: bool = False

    def limits(self) -> tuple[float, float] | None:
        """Return the range of y that holds the values and their usual band. A lost point's is vast."""
        ends = []
        for curve in self.curves:
            known = np.isfinite(curve.y)
            margins = np.nan_to_num(curve.margins[known]) if curve.margins is not None else np.zeros(1)
            if known.any():
                ends += [curve.y[known].min() - np.median(margins), curve.y[known].max() + np.median(margins)]
        if not ends:
            return None
        low, high = float(min(ends)), float(max(ends))
        spare = 0.08 * (high - low) or 0.08 * abs(high) or 1
        return low - spare, high + spare


def graph_of(
    subjects: Sequence[Measured], inks: Sequence[str], of: str, against: str, fit: Fit | None = None
) -> Graph:
    """Subjects that lack either quantity are left out, but for the first."""
    titles = title_of(subjects[0][against]), title_of(subjects[0][of])
    curves = []
    for subject, ink in zip(subjects, inks, strict=False):
        if {of, against} <= subject.quantities.keys():
            x, y = subject.quantities[against], subject.quantities[of]
            values = np.where(np.isfinite(x.values), y.values, np.nan)
            margins = NORMAL_95 * y.sd if against == "time" else None
            curves.append(Curve(subject.name, ink, subject.frames, x.values, values, margins))
    return Graph(
        *titles, curves, fit.curve(400) if fit else None, {of, against} == {"x", "y"}, against == "time"
    )


def residuals_of(fit: Fit, subject: Measured, of: str, graph: Graph) -> Graph:
    """`graph` is the one that shows the fit."""
    own, unit = graph.curves[0], subject[of].unit
    curve = Curve(own.name, own.ink, fit.frames, own.x[own.frames.searchsorted(fit.frames)], fit.residuals)
    ends = np.array([curve.x.min(), curve.x.max()])
    return Graph(graph.x_title, f"Residual ({unit})", [curve], (ends, np.zeros(2)), timed=graph.timed)


def caption_of(fit: Fit, name: str) -> list[str]:
    """Give each parameter with its standard error, and then what was fitted."""
    lines = [f"{key.replace('_', ' ')} = {each}" for key, each in fit.parameters.items()]
    return [
        *lines,
        f"{name}, frames {fit.frames[0]} to {fit.frames[-1]}: {fit.formula}. RMS residual {fit.rms:.2g}",
    ]


def title_of(quantity: Quantity) -> str:
    return f"{quantity.title} ({quantity.unit})" if quantity.unit else quantity.title
