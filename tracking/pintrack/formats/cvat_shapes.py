"""What one of CVAT's tracks or shapes says of its points or its region, and of who put them there."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from pintrack.arrays import Array, Floats
from pintrack.formats.common.markup import Element
from pintrack.formats.common.rows import END, SOURCES
from pintrack.formats.common.shapes import can_be_pinned, centre_of
from pintrack.formats.tables.sheet import number_or_nan
from pintrack.project import FootageReference

LABELS = {"points": "point", "ellipse": "ellipse", "polygon": "outline"}
"""The label that goes with each kind of shape."""
NO_POSITION, UNTRACKED, ENDED = "hidden", "untracked", "ended"
"""Besides SOURCES, what the source attribute says of an outside shape."""
AS_EXPORTED = "exported"
"""The attribute with a shape's digest and occluded as we wrote them. CVAT keeps no sign of a change.

The digest is a point's x and y, an ellipse's five numbers, or the sums of a polygon's x and of its y.
"""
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
        ("shape", "i4"),  # its place in the track's `shapes`, or -1
    ]
)
CHANGED = "estimates that were changed in CVAT, taken as pins"
UNCHECKED = f"estimates without the attribute {AS_EXPORTED}, of which a change in CVAT cannot be told"
MIXED = "points that a model made and a person may have changed (semi-auto), taken as estimates"
UPLOADED = "points that came to CVAT in a file, taken as a person's"
UNUSABLE = "ellipses and polygons that have no size, cross themselves or lie outside the picture, passed over"
_Place = tuple[float, float]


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
    kind: str = "point"
    """One of the LABELS."""
    shapes: list[Floats] = field(default_factory=list)

    @classmethod
    def of(cls, element: Element, footage: FootageReference) -> Self:
        """Take a <track>, or a shape on an <image>, whose frame is then 0."""
        bare = Element(element.path, element.line, element.tag, element.attributes)
        track = cls(bare, element.attributes.get("label", "point"))
        shapes = track._keyframes(element.children if element.tag == "track" else [element], "")
        if listed := list(shapes):
            track.title = _attribute(listed[0][0], "name") or track.title
            track.kind = LABELS[listed[0][0].tag]
            track.points = np.fromiter(track._points(listed, footage), POINT)
        return track

    def _keyframes(self, shapes: list[Element], part: str) -> Iterator[tuple[Element, int, str]]:
        """Yield each shape of points or of a region, with its frame and its part of a skeleton."""
        for shape in shapes:
            if shape.tag == "track":  # older files have one inside the skeleton's for each part
                yield from self._keyframes(shape.children, shape.attributes.get("label", ""))
            elif shape.tag in (*LABELS, "skeleton"):
                frame = shape.integer("frame") if self.element.tag == "track" else 0
                for point in shape.all("points") if shape.tag == "skeleton" else [shape]:
                    if point.flag("keyframe", True):
                        yield point, frame, part if point is shape else point.attributes.get("label", "")
                    else:
                        self.counts[f"{LABELS[point.tag]}s that CVAT interpolated passed over"] += 1
            elif shape.tag != "attribute":
                self.counts[f"{shape.tag} shapes passed over"] += 1

    def _points(
        self, shapes: list[tuple[Element, int, str]], footage: FootageReference
    ) -> Iterator[tuple[object, ...]]:
        several = any(
            shape.tag == "points" and ";" in shape.attributes.get("points", "") for shape, _, _ in shapes
        )
        frames = {frame for _, frame, _ in shapes}
        for shape, frame, part in shapes:
            scores = (number_or_nan(_attribute(shape, name)) for name in ("score", "confidence"))
            score = next(filter(np.isfinite, scores), number_or_nan(shape.attributes.get("score", "")))
            for number, ((x, y), digest, region) in enumerate(_figures(shape), 1):
                index = self.parts.setdefault(part or (str(number) if several else ""), len(self.parts))
                within = footage.contains(x, y)
                if not (state := self._state(shape, (x, y), digest, within, frame + 1 in frames, score)):
                    continue
                if region is None or state[2] == END:
                    yield shape.line, index, frame, *state, score, -1
                # Other work in the same task is no reason to refuse its points.
                elif self.ours or (within and can_be_pinned(region)):
                    self.shapes.append(region)
                    yield shape.line, index, frame, *state, score, len(self.shapes) - 1
                else:
                    self.counts[UNUSABLE] += 1

    def _state(
        self,
        shape: Element,
        place: _Place,
        digest: Sequence[float],
        within: bool,
        followed: bool,
        score: float,
    ) -> tuple[_Place, bool, str] | None:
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
                return place, False, said
            # An end would be lost among the estimates that follow it.
            if said == NO_POSITION or (said in SOURCES and followed):
                return (np.nan, np.nan), False, "pin"
            return None if said == UNTRACKED or by_model else (place, False, END)
        source = said if said in SOURCES else "tracked" if by_model else "pin"
        if said in SOURCES and said != "pin":
            exported = list(map(number_or_nan, _attribute(shape, AS_EXPORTED).split()))
            if len(exported) != len(digest) + 1:
                self.counts[UNCHECKED] += 1
            elif any(
                abs(now - then) > ROUNDING for now, then in zip((*digest, occluded), exported, strict=True)
            ):
                self.counts[CHANGED] += 1
                source = "pin"
        elif origin == "semi-auto" and by_model:
            self.counts[MIXED] += 1
        elif origin == "file" and not (ours or by_model):
            self.counts[UPLOADED] += 1
        return place, not occluded, source


def _figures(shape: Element) -> list[tuple[_Place, Sequence[float], Floats | None]]:
    """Return the position, the digest and the shape of a region, or of each of some points."""
    if shape.tag == "points":
        return [((x, y), (x + 0.5, y + 0.5), None) for x, y in _pairs(shape)]
    if shape.tag == "polygon":
        corners = np.array(_pairs(shape))
        return [(tuple(centre_of(corners).tolist()), (corners + 0.5).sum(axis=0).tolist(), corners)]
    texts = {name: shape.attributes.get(name, "") for name in ("cx", "cy", "rx", "ry")}
    texts["rotation"] = shape.attributes.get("rotation", "0")
    x, y, rx, ry, angle = numbers = list(map(number_or_nan, texts.values()))
    for (name, text), number in zip(texts.items(), numbers, strict=True):
        if not np.isfinite(number):
            raise shape.error(f"{name} is {text[:40]!r}, not a number")
    return [((x - 0.5, y - 0.5), numbers, np.array([2 * rx, 2 * ry, angle]))]


def _pairs(shape: Element) -> list[_Place]:
    text = shape.attributes.get("points", "")
    try:
        pairs = [pair.replace("_", "?").split(",") for pair in text.split(";")]
        return [(float(x) - 0.5, float(y) - 0.5) for x, y in pairs]
    except ValueError:
        raise shape.error(f"points is {text[:40]!r}, not pairs such as 12.5,30") from None


def _attribute(shape: Element, name: str) -> str:
    return next((each.text for each in shape.all("attribute") if each.attributes.get("name") == name), "")
