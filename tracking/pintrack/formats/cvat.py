"""CVAT for video 1.1. Its (0, 0) is the top-left pixel's corner."""

import re
from collections.abc import Iterator
from xml.sax.saxutils import escape

import numpy as np

from pintrack.formats.common.rows import SOURCES
from pintrack.formats.common.selection import CHECKED, Export
from pintrack.formats.cvat_reading import read
from pintrack.formats.cvat_shapes import AS_EXPORTED, ENDED, LABELS, NO_POSITION, UNTRACKED
from pintrack.formats.regions import cvat_geometry, has_shapes
from pintrack.model.trajectory import Trajectory

__all__ = ["lines", "notes", "read"]

NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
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
            <attribute>
              <name>exported</name>
              <mutable>True</mutable>
              <input_type>text</input_type>
              <default_value></default_value>
              <values></values>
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
            geometry, state = f'points="{x + 0.5:.3f},{y + 0.5:.3f}"', f"{x + 0.5:.3f} {y + 0.5:.3f}"
            if shapes:
                geometry, state = shapes[np.searchsorted(track.frames, frame, "right") - 1]
            yield (
                f'    <{tag} frame="{frame}" keyframe="1" outside="{outside:d}" occluded="{occluded:d}" '
                f'{geometry} z_order="0">'
                f'{label}<attribute name="source">{source}</attribute>'
                f'<attribute name="{AS_EXPORTED}">{state} {occluded:d}</attribute></{tag}>\n'
            )
        yield "  </track>\n"
    yield "</annotations>\n"


def notes(export: Export) -> Iterator[str]:
    labels = " and ".join(f"the label {LABELS[tag]}" for tag in _tags(export))
    yield (
        f"the task in CVAT needs {labels}, with the attributes name (text), "
        f"source and {AS_EXPORTED} (both mutable text)"
    )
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
    frames, within = track.frames.tolist(), export.footage.holds(track.positions).tolist()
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
