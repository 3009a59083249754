"""CVAT for video 1.1. Its (0, 0) is the top-left pixel's corner."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from xml.sax.saxutils import escape

import numpy as np

from pintrack.errors import PintrackError
from pintrack.formats.catalogue import ImportOptions
from pintrack.formats.markup import Element, read_xml
from pintrack.formats.names import joined
from pintrack.formats.regions import cvat_geometry, has_shapes
from pintrack.formats.rows import END, SOURCES, Row, Rows, inside, size_notes
from pintrack.formats.selection import CHECKED, Export
from pintrack.formats.trajectories import Trajectory
from pintrack.project import FootageReference

NO_POSITION, UNTRACKED, ENDED = "hidden", "untracked", "ended"
"""Besides SOURCES, what the source attribute says of an outside shape."""
NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
LABELS = {"points": "point", "ellipse": "ellipse", "polygon": "outline"}
"""The label that goes with each kind of shape."""
LABEL = """\
        <label>
          <name>{name}</name>
          <type>{tag}</type>
          <attributes>
            <attribute>
              <name>name</name>
              <mutable>False</mutable>
              <input_type>text</input_type>
              <default_value></default_value>
              <values></values>
            </attribute>
            <attribute>
              <name>source</name>
              <mutable>True</mutable>
              <input_type>select</input_type>
              <default_value>pin</default_value>
              <values>{sources}</values>
            </attribute>
          </attributes>
        </label>
"""
HEAD = """<?xml version="1.0" encoding="utf-8"?>
<annotations>
  <version>1.1</version>
  <meta>
    <task>
      <name>{name}</name>
      <size>{size}</size>
      <mode>interpolation</mode>
      <start_frame>0</start_frame>
      <stop_frame>{last}</stop_frame>
      <frame_filter></frame_filter>
      <labels>
{labels}      </labels>
      <original_size>
        <width>{width}</width>
        <height>{height}</height>
      </original_size>
    </task>
    <source>{name}</source>
  </meta>
"""


def lines(export: Export) -> Iterator[str]:
    footage, sources = export.footage, "\n".join((*SOURCES, NO_POSITION, UNTRACKED, ENDED))
    yield HEAD.format(
        name=_text(footage.path.name),
        size=len(footage),
        last=len(footage) - 1,
        width=footage.width,
        height=footage.height,
        labels="".join(LABEL.format(name=LABELS[tag], tag=tag, sources=sources) for tag in _tags(export)),
    )
    for number, (name, track) in enumerate(export.tracks.items()):
        if not len(track):
            continue
        origin = "manual" if np.isin(track.sources, CHECKED).all() else "semi-auto"
        tag, shapes = _tag(track), cvat_geometry(track) if has_shapes(track) else None
        yield f'  <track id="{number}" label="{LABELS[tag]}" source="{origin}">\n'
        label = f'<attribute name="name">{_text(name)}</attribute>'
        # Every shape is a keyframe, because CVAT discards the others and interpolates.
        for frame, x, y, outside, occluded, source in _shapes(export, name):
            geometry = f'points="{x + 0.5:.3f},{y + 0.5:.3f}"'
            if shapes:
                geometry = shapes[np.searchsorted(track.frames, frame, "right") - 1]
            yield (
                f'    <{tag} frame="{frame}" keyframe="1" outside="{outside:d}" occluded="{occluded:d}" '
                f'{geometry} z_order="0">'
                f'{label}<attribute name="source">{source}</attribute></{tag}>\n'
            )
        yield "  </track>\n"
    yield "</annotations>\n"


def notes(export: Export) -> Iterator[str]:
    labels = " and ".join(f"the label {LABELS[tag]}" for tag in _tags(export))
    yield f"the task in CVAT needs {labels}, with the attributes name (text) and source (mutable text)"
    if any(map(NOT_XML.search, export.tracks)):
        yield "control characters in names are replaced, since XML cannot hold them"


def _tag(track: Trajectory) -> str:
    return "polygon" if track.outlines is not None else "points" if track.ellipses is None else "ellipse"


def _tags(export: Export) -> list[str]:
    used = set(map(_tag, export.tracks.values()))
    return [tag for tag in LABELS if tag in used]


def _text(text: str) -> str:
    return escape(NOT_XML.sub("\ufffd", text), {"\r": "&#13;"})


def _shapes(export: Export, name: str) -> Iterator[tuple[int, float, float, bool, bool, str]]:
    """Yield frame, x, y, outside, occluded and source. An outside shape closes each stretch of rows."""
    track, x, y = export.tracks[name], 0.0, 0.0
    frames, within = track.frames.tolist(), inside(track.positions, export.footage).tolist()
    ends = sorted(export.ends.get(name, ()), reverse=True)
    columns = (track.positions.tolist(), track.visible.tolist(), track.sources.tolist())
    stops = [*frames[1:], len(export.footage)]
    for frame, stop, present, position, visible, source in zip(frames, stops, within, *columns, strict=True):
        if np.isnan(position[0]):
            yield frame, x, y, True, True, NO_POSITION
        else:
            x, y = position
            yield frame, x, y, not (present or visible), not visible, source or "pin"
        if frame + 1 < stop and frame + 1 not in ends:
            yield frame + 1, x, y, True, False, UNTRACKED
        while ends and ends[-1] < stop:
            if (end := ends.pop()) > frame:
                yield end, x, y, True, False, ENDED


def read(path: Path, footage: FootageReference, options: ImportOptions) -> Rows:
    root = read_xml(path)
    if root.tag != "annotations":
        raise root.error(f"it begins with <{root.tag}>, where CVAT has <annotations>")
    if root.all("image") and not root.all("track"):
        raise PintrackError(
            f"{path}: this is CVAT for images, which has no tracks: export CVAT for video 1.1"
        )
    passed: Counter[str] = Counter()
    tracks = [(track, _points_of(track, passed)) for track in root.all("track")]
    tracks = [(track, shapes) for track, shapes in tracks if shapes]
    titles = [
        _attribute(shapes[0][0], "name") or track.attributes.get("label", "point") for track, shapes in tracks
    ]
    counts, rows = Counter(titles), []
    for (track, shapes), title in zip(tracks, titles, strict=True):
        name = title if counts[title] == 1 else f"{title} {track.integer('id')}"
        several = any(";" in shape.attributes.get("points", "") for shape, _, _ in shapes)
        by_model = track.attributes.get("source") == "auto"
        for shape, frame, part in shapes:
            for number, (x, y) in enumerate(_pairs(shape), 1):
                point = joined(name, part or str(number)) if part or several else name
                rows += _row(
                    shape, Row(f"line {shape.line}", point, frame, x, y, True, ""), by_model, footage
                )
    found = Rows.listed(path, rows)
    size = [(_number(each, "width"), _number(each, "height")) for each in root.under("meta", "original_size")]
    found.notes += size_notes(size, footage)
    found.notes += [f"{kind} passed over: {count:,}" for kind, count in passed.items()]
    return found


def _points_of(track: Element, passed: Counter[str]) -> list[tuple[Element, int, str]]:
    """List a track's keyframes of points, each with its frame and its part of a skeleton."""
    shapes = []
    for shape in track.children:
        if shape.tag == "points":
            shapes.append((shape, shape.integer("frame"), ""))
        elif shape.tag == "skeleton":
            frame = shape.integer("frame")
            shapes += [(point, frame, point.attributes.get("label", "")) for point in shape.all("points")]
        else:
            passed[f"{shape.tag} shapes"] += 1
    keys = [each for each in shapes if each[0].flag("keyframe", True)]
    if len(keys) < len(shapes):
        passed["points that CVAT interpolated"] += len(shapes) - len(keys)
    return keys


def _pairs(shape: Element) -> list[tuple[float, float]]:
    text = shape.attributes.get("points", "")
    try:
        pairs = [pair.replace("_", "?").split(",") for pair in text.split(";")]
        return [(float(x) - 0.5, float(y) - 0.5) for x, y in pairs]
    except ValueError:
        raise shape.error(f"points is {text[:40]!r}, not pairs such as 12.5,30") from None


def _row(shape: Element, row: Row, by_model: bool, footage: FootageReference) -> list[Row]:
    said = _attribute(shape, "source")
    source = said if said in SOURCES else "tracked" if by_model else "pin"
    if not shape.flag("outside", False):
        return [row._replace(visible=not shape.flag("occluded", False), source=source)]
    if said == NO_POSITION:
        return [row._replace(x=np.nan, y=np.nan, visible=False, source="pin")]
    if said in SOURCES and not inside(np.array([row.x, row.y]), footage):
        return [row._replace(visible=False, source=source)]
    if said == UNTRACKED or by_model or row.frame == len(footage):
        return []
    return [row._replace(visible=False, source=END)]


def _attribute(shape: Element, name: str) -> str:
    return next((each.text for each in shape.all("attribute") if each.attributes.get("name") == name), "")


def _number(size: Element, tag: str) -> int | None:
    return next(
        (int(each.text) for each in size.all(tag) if re.fullmatch(r"\s*[0-9]{1,9}\s*", each.text)), None
    )
