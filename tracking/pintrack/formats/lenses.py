"""Lens files: OpenCV's YAML, XML and JSON, with the names of its samples and ROS. We write its JSON."""

import json
import re
from pathlib import Path
from typing import Any

from pintrack.errors import PintrackError
from pintrack.formats.common.documents import parse_yaml, read_document
from pintrack.formats.common.markup import Element, read_xml
from pintrack.formats.tables.text import read_text, write_lines
from pintrack.model.lens import CameraLens

LENS_SUFFIXES = (".json", ".yml", ".yaml", ".xml")
_MATRIX = r"cameramatrix|intrinsics?|intrinsicmatrix|mtx|k|m"
_DISTORTION = r"dist(ortion)?(coeff?(icient)?s?)?|d"
_MOST_NUMBERS = 100


def read_lens_file(path: Path) -> CameraLens:
    entries = _entries(path)

    def numbers(pattern: str) -> list[float]:
        name = next((name for name in entries if re.fullmatch(pattern, name)), None)
        return [] if name is None else _numbers(entries[name], name)

    try:
        matrix, distortion = numbers(_MATRIX), numbers(_DISTORTION)
        if not matrix and any(re.fullmatch(f"({_MATRIX})(1|left)", name) for name in entries):
            raise PintrackError("it has two cameras: keep one, as camera_matrix and distortion_coefficients")
        if not matrix or not distortion:
            raise PintrackError(
                f"not a lens: it has no {'distortion_coefficients' if matrix else 'camera_matrix'}"
            )
        if len(matrix) != 9 or any(matrix[index] for index in (3, 6, 7)) or matrix[8] != 1:
            raise PintrackError("camera_matrix is not of the form fx, 0, cx, 0, fy, cy, 0, 0, 1")
        if abs(matrix[1]) > 1e-3 * abs(matrix[0]):
            raise PintrackError("a camera_matrix with skew is not supported")
        size = [*numbers("(image)?width"), *numbers("(image)?height")] or numbers("imagesize|resolution")
        if len(size) not in (0, 2) or not all(side.is_integer() for side in size):
            raise PintrackError("image_width and image_height must be whole numbers")
        model = str(entries.get("distortionmodel", "")).strip().lower()
        return CameraLens(
            (int(size[0]), int(size[1])) if size else None,
            (matrix[0], matrix[4]),
            (matrix[2], matrix[5]),
            tuple(distortion),
            model in ("fisheye", "equidistant") or any(numbers("fisheye(model)?")),
            next(iter(numbers("(avg)?reprojectionerror|rms")), None),
        )
    except PintrackError as error:
        raise PintrackError(f"{path}: {error}") from None


def write_lens_file(lens: CameraLens, path: Path) -> None:
    def matrix(rows: int, *data: float) -> dict[str, object]:
        return {"type_id": "opencv-matrix", "rows": rows, "cols": len(data) // rows, "dt": "d", "data": data}

    (fx, fy), (cx, cy) = lens.focal, lens.centre
    entries = {
        **dict(zip(("image_width", "image_height"), lens.size or (), strict=False)),
        "focal_length": (fx + fy) / 2,
        **({} if lens.error is None else {"avg_reprojection_error": lens.error}),
        "fisheye_model": int(lens.fisheye),
        "camera_matrix": matrix(3, fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0),
        "distortion_coefficients": matrix(len(lens.distortion), *lens.distortion),
    }
    lines = (f'  "{name}": {json.dumps(value)}' for name, value in entries.items())
    write_lines(["{\n", ",\n".join(lines), "\n}\n"], path)


def _entries(path: Path) -> dict[str, Any]:
    text = read_text(path).lstrip()
    if text.startswith("<"):
        _, *elements = read_xml(path)
        document: Any = {element.tag: _content(element) for element in elements}
    elif text.startswith("{"):
        document = read_document(path)
    else:
        # OpenCV's first line is no YAML, and nor is a key with no space after it.
        text = re.sub(r"(?m)^( *\w+):(?=\S)", r"\1: ", re.sub(r"(?m)^%YAML.*", "", text))
        document = parse_yaml(path, text, "base")
    pairs = document.items() if isinstance(document, dict) else ()
    return {re.sub(r"[\W_]", "", str(name)).lower(): value for name, value in pairs}


def _content(element: Element) -> str:
    return element.value("data") or element.text


def _numbers(value: Any, name: str) -> list[float]:
    """Flatten a matrix, a list of rows or a number. YAML's aliases can make a short text endless."""
    waiting, found = [value], list[float]()
    for _ in range(_MOST_NUMBERS):
        if not waiting:
            return found
        value = waiting.pop(0)
        if isinstance(value, dict | list):
            waiting[:0] = [value.get("data", "")] if isinstance(value, dict) else value
            continue
        words = {"true": "1", "false": "0", "none": ""}.get(str(value).lower(), str(value)).split()
        try:
            found += map(float, words)
        except ValueError:
            raise PintrackError(f"{name} holds {str(value).strip()[:40]!r}, which is not a number") from None
    raise PintrackError(f"{name} holds too many numbers")
