"""A pandas table of numbers in HDF5, through h5py alone: pandas would run the pickles that it holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pintrack.arrays import Array, Floats, Ints
from pintrack.errors import PintrackError
from pintrack.formats.common.hdf5 import array_in, node_in
from pintrack.formats.common.pickles import Inert, plain_data

KEY = "df_with_missing"
"""Where DeepLabCut keeps most of its tables."""
MARKS = (b"PYTABLES_FORMAT_VERSION", b"pandas_type")
Key = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class DataTable:
    levels: Sequence[str]
    """What the cells of a column's key are."""
    columns: Sequence[Key]
    rows: Sequence[Key] | Ints
    values: Floats
    """(rows, columns)."""


def read_data_table(path: Path, file: Any) -> DataTable | None:
    """Read the `fixed` or the `table` layout from an open file. None if it has neither."""
    for key in sorted(file, key=lambda key: key != KEY):
        group = node_in(path, file, key)
        kind = _text(group.attrs.get("pandas_type", ""))
        if kind in ("frame", "frame_table"):
            try:
                return (_fixed if kind == "frame" else _table)(path, group)
            except OSError as error:
                if not any(word in str(error) for word in ("plugin", "filter", "directory")):
                    raise
                cause = "it is damaged, or compressed in a way that only PyTables reads"
                raise PintrackError(f"{path}: {cause}: import its CSV twin") from error
    return None


def _text(value: object) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)


def _key(value: object) -> Key:
    return tuple(map(_text, value if isinstance(value, tuple) else (value,)))


def _array(path: Path, group: Any, key: str) -> Array:
    if (values := array_in(path, group, key)) is None:
        raise KeyError(key)
    attributes = group[key].attrs
    if "shape" in attributes:  # an empty array is stored as one cell
        raise PintrackError(f"{path}: it holds no points")
    if _text(attributes.get("PSEUDOATOM", "")) == "object":
        _, shape, _, _, cells = plain_data(values[0].tobytes()).state
        cells = [None if isinstance(cell, Inert) else cell for cell in cells]  # pandas' own NA
        return np.array(cells, object).reshape(shape)
    return values


def _index(values: Array) -> list[Key] | Ints:
    return values.astype(np.int64) if values.dtype.kind in "iu" else list(map(_key, values.tolist()))


def _axis(path: Path, group: Any, key: str) -> list[Key] | Ints:
    if _text(group.attrs[f"{key}_variety"]) != "multi":
        return _index(_array(path, group, key))
    levels = []
    for level in range(group.attrs[f"{key}_nlevels"]):
        cells = [*map(_text, _array(path, group, f"{key}_level{level}").tolist()), ""]  # -1 is a blank
        levels.append([cells[code] for code in _array(path, group, f"{key}_label{level}").tolist()])
    return list(zip(*levels, strict=True))


def _fixed(path: Path, group: Any) -> DataTable:
    count = group.attrs.get("axis0_nlevels", 0)
    levels = [_text(group[f"axis0_level{level}"].attrs["name"]) for level in range(count)]
    blocks = []
    for block in range(group.attrs["nblocks"]):
        values = _array(path, group, key := f"block{block}_values")
        turned = group[key].attrs.get("transposed", False)
        blocks.append((_axis(path, group, f"block{block}_items"), values if turned else values.T))
    return _assembled(levels, _axis(path, group, "axis0"), _axis(path, group, "axis1"), blocks)


def _table(path: Path, group: Any) -> DataTable:
    table, attributes = _array(path, group, "table"), group["table"].attrs
    [(_, columns)] = plain_data(group.attrs["non_index_axes"])
    levels = plain_data(group.attrs["info"]).get(1, {}).get("names", [])
    blocks = [
        (plain_data(attributes[f"{name}_kind"]), table[name])
        for name in plain_data(group.attrs["values_cols"])
    ]
    return _assembled(list(map(_text, levels)), columns, _index(table["index"]), blocks)


def _assembled(
    levels: list[str], columns: Any, rows: list[Key] | Ints, blocks: list[tuple[Any, Array]]
) -> DataTable:
    """pandas keeps the columns of each type in a block of their own."""
    keys = list(map(_key, columns))
    if len(blocks) == 1 and list(map(_key, blocks[0][0])) == keys:
        values = blocks[0][1].astype(np.float64, copy=False).reshape(len(rows), len(keys))
        return DataTable(levels, keys, rows, values)
    places = {key: place for place, key in enumerate(keys)}
    values = np.full((len(rows), len(keys)), np.nan)
    for items, block in blocks:
        values[:, [places[_key(item)] for item in items]] = block.reshape(len(rows), len(items))
    return DataTable(levels, keys, rows, values)


def write_data_table(table: DataTable, path: Path) -> None:
    """Write the `fixed` layout, which has no limit on the number of columns."""
    import h5py

    def describe(node: Any, **attributes: object) -> None:
        for name, value in attributes.items():
            if isinstance(value, str):  # PyTables takes text of a fixed length
                value = np.array(value.encode(), h5py.string_dtype("utf-8", len(value)))
            node.attrs[name] = value

    def put(key: str, values: Array, **attributes: object) -> None:
        node = group.create_dataset(key, data=values)
        describe(node, CLASS="ARRAY", FLAVOR="numpy", VERSION="2.4", transposed=np.uint8(1), **attributes)

    def put_axis(key: str, index: Sequence[Key] | Ints, names: Sequence[str]) -> None:
        if isinstance(index, np.ndarray):
            describe(group, **{f"{key}_variety": "regular"})
            put(key, index, kind="integer")
            return
        describe(group, **{f"{key}_variety": "multi", f"{key}_nlevels": len(index[0])})
        for level, cells in enumerate(zip(*index, strict=True)):
            distinct, codes = np.unique(
                [cell.encode(errors="replace") for cell in cells], return_inverse=True
            )
            put(f"{key}_level{level}", distinct, kind="string", **({"name": names[level]} if names else {}))
            put(f"{key}_label{level}", codes)

    with h5py.File(path, "w") as file:
        describe(file, CLASS="GROUP", PYTABLES_FORMAT_VERSION="2.1", VERSION="1.0")
        group = file.create_group(KEY)
        describe(group, CLASS="GROUP", VERSION="1.0", pandas_type="frame", pandas_version="0.15.2")
        describe(group, encoding="UTF-8", errors="strict", ndim=2, nblocks=1)
        put_axis("axis0", table.columns, table.levels)
        put_axis("axis1", table.rows, ())
        put_axis("block0_items", table.columns, table.levels)
        put("block0_values", table.values)
