"""What one of CVAT's tracks or shapes says of its points, and of who put them there."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from pintrack.arrays import Array
from pintrack.formats.common.markup import Element
from pintrack.formats.common.rows import END, SOURCES
from pintrack.formats.tables.sheet import number_or_nan
from pintrack.project import FootageReference

NO_POSITION, UNTRACKED, ENDED = "hidden", "untracked", "ended"
"""Besides SOURCES, what the source attribute says of an outside shape."""
AS_EXPORTED = "exported"
"""The attribute with a shape's x, y and occluded as we wrote them. CVAT keeps no sign of a change."""
ROUNDING = 0.011
"""CVAT keeps two decimals."""
POINT = np.dtype(
    [
        ("line", "i8"),
        ("part", "i4"),
        ("frame", "i8"),
        ("position", "f8", 2),
        ("visible", "?"),
        ("source", "S9"),
        ("score", "f8"),
    ]
)
CHANGED = "estimates that were changed in CVAT, taken as pins"
UNCHECKED = f"estimates without the attribute {AS_EXPORTED}, of which a change in CVAT cannot be told"
MIXED = "points that a model made and a person may have changed (semi-auto), taken as estimates"
UPLOADED = "points that came to CVAT in a file, taken as a person's"


@dataclass(eq=False)
class CvatTrack:
    element: Element
    """Without its children."""
    title: str
    parts: dict[str, int] = field(default_factory=dict)
    points: Array = field(default_factory=lambda: np.empty(0, POINT))
    counts: Counter[str] = field(default_factory=Counter)
    """Of what there is to note."""
    ours: bool = False

    @classmethod
    def of(cls, element: Element, footage: FootageReference) -> Self:
        """Take a <track>, or a shape on an <image>, whose frame is then 0."""
        bare = Element(element.path, element.line, element.tag, element.attributes)
        track = cls(bare, element.attributes.get("label", "point"))
        shapes = track._keyframes(element.children if element.tag == "track" else [element], "")
        if listed := list(shapes):
            track.title = _attribute(listed[0][0], "name") or track.title
            track.points = np.fromiter(track._points(listed, footage), POINT)
        return track

    def _keyframes(self, shapes: list[Element], part: str) -> Iterator[tuple[Element, int, str]]:
        """Yield each shape of points, with its frame and its part of a skeleton."""
        for shape in shapes:
            if shape.tag == "track":  # older files have one inside the skeleton's for each part
                yield from self._keyframes(shape.children, shape.attributes.get("label", ""))
            elif shape.tag in ("points", "skeleton"):
                frame = shape.integer("frame") if self.element.tag == "track" else 0
                for point in shape.all("points") if shape.tag == "skeleton" else [shape]:
                    if point.flag("keyframe", True):
                        yield point, frame, part if point is shape else point.attributes.get("label", "")
                    else:
                        self.counts["points that CVAT interpolated passed over"] += 1
            elif shape.tag != "attribute":
                self.counts[f"{shape.tag} shapes passed over"] += 1

    def _points(
        self, shapes: list[tuple[Element, int, str]], footage: FootageReference
    ) -> Iterator[tuple[object, ...]]:
        several = any(";" in shape.attributes.get("points", "") for shape, _, _ in shapes)
        frames = {frame for _, frame, _ in shapes}
        for shape, frame, part in shapes:
            scores = (number_or_nan(_attribute(shape, name)) for name in ("score", "confidence"))
            score = next(filter(np.isfinite, scores), number_or_nan(shape.attributes.get("score", "")))
            for number, (x, y) in enumerate(_pairs(shape), 1):
                index = self.parts.setdefault(part or (str(number) if several else ""), len(self.parts))
                state = self._state(shape, x, y, footage.contains(x, y), frame + 1 in frames, score)
                if state:
                    position, visible, source = state
                    yield shape.line, index, frame, position, visible, source, score

    def _state(
        self, shape: Element, x: float, y: float, within: bool, followed: bool, score: float
    ) -> tuple[tuple[float, float], bool, str] | None:
        """Return a point's position, whether it is visible, and its source."""
        said, origin = _attribute(shape, "source"), self.element.attributes.get("source")
        outside, occluded = shape.flag("outside", False), shape.flag("occluded", False)
        ours = said in (*SOURCES, NO_POSITION, UNTRACKED, ENDED)
        self.ours |= ours
        # A person may give an attribute of that name too.
        scored = origin != "manual" and not np.isnan(score)
        by_model = not ours and (origin in ("auto", "semi-auto") or scored)
        if outside:
            if said in SOURCES and not within:
                return (x, y), False, said
            # An end would be lost among the estimates that follow it.
            if said == NO_POSITION or (said in SOURCES and followed):
                return (np.nan, np.nan), False, "pin"
            return None if said == UNTRACKED or by_model else ((x, y), False, END)
        source = said if said in SOURCES else "tracked" if by_model else "pin"
        if said in SOURCES and said != "pin":
            exported = list(map(number_or_nan, _attribute(shape, AS_EXPORTED).split()))
            if len(exported) != 3:
                self.counts[UNCHECKED] += 1
            elif any(
                abs(now - then) > ROUNDING
                for now, then in zip((x + 0.5, y + 0.5, occluded), exported, strict=True)
            ):
                self.counts[CHANGED] += 1
                source = "pin"
        elif origin == "semi-auto" and by_model:
            self.counts[MIXED] += 1
        elif origin == "file" and not (ours or by_model):
            self.counts[UPLOADED] += 1
        return (x, y), not occluded, source


def _pairs(shape: Element) -> list[tuple[float, float]]:
    text = shape.attributes.get("points", "")
    try:
        pairs = [pair.replace("_", "?").split(",") for pair in text.split(";")]
        return [(float(x) - 0.5, float(y) - 0.5) for x, y in pairs]
    except ValueError:
        raise shape.error(f"points is {text[:40]!r}, not pairs such as 12.5,30") from None


def _attribute(shape: Element, name: str) -> str:
    return next((each.text for each in shape.all("attribute") if each.attributes.get("name") == name), "")
