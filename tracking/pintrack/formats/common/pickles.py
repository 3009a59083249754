"""The plain data in a pickle. Whatever it would import or call becomes an inert stand-in."""

import io
import pickle
import pickletools
import re
from typing import Any, Self

import numpy as np


class Inert(list[Any]):
    """It stands for any object: it keeps its arguments, its items and its state, and does nothing."""

    arguments: tuple[Any, ...] = ()
    state: Any = None

    def __new__(cls, *arguments: Any, **_: Any) -> Self:
        made = super().__new__(cls)
        made.arguments = arguments
        return made

    def __init__(self, *_: Any, **__: Any) -> None:
        pass

    def __float__(self) -> float:
        """A subclass of int, such as YAML's reader makes, is pickled with its value."""
        [value] = self.arguments
        return float(value)

    def __hash__(self) -> int:  # type: ignore[override]
        return id(self)

    def __call__(self, *arguments: Any) -> "Inert":
        return Inert(*arguments)

    def __setitem__(self, key: Any, value: Any) -> None:
        pass

    def __setstate__(self, state: Any) -> None:
        self.state = state


class _PlainReader(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == ("_codecs", "encode"):  # how the old protocols spell bytes
            return lambda text, _: str.encode(text, "latin-1")
        if module.startswith("numpy") and name == "scalar":
            return lambda kind, data: _scalar(kind, data)
        return type("Inert", (Inert,), {})


def _scalar(kind: Inert, data: bytes | str) -> object:
    if not re.fullmatch(r"[biufU][1-9]\d{0,3}", code := kind.arguments[0]):
        return None
    return np.frombuffer(data.encode("latin-1") if isinstance(data, str) else data, code)[0].item()


def plain_data(data: bytes) -> Any:
    """Raise ValueError if it is no sound pickle."""
    try:
        for opcode, argument, _ in pickletools.genops(data):
            # The reader would set aside memory for every slot up to this one.
            if opcode.name.endswith("PUT") and (argument or 0) > len(data):
                raise ValueError("a reference is out of range")
        return _PlainReader(io.BytesIO(data), encoding="latin-1").load()
    except MemoryError:
        raise
    except Exception as error:  # pickle promises no narrower type
        raise ValueError(f"not a sound pickle: {error}") from error
