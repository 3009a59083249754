"""Text files, in whatever encoding people, Windows and spreadsheets save them."""

import codecs
import os
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from pintrack.errors import PintrackError, PintrackWarning
from pintrack.files import replacing
from pintrack.formats.tables.archives import ZIP_MARK, unpacked
from pintrack.limits import MOST_BYTES, check_most

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
PICKLE_MARKS = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")
CODE_PAGES = ("cp125", "cp9", "iso8859", "gb", "big5", "shift_jis", "euc", "koi8", "mac")
HEAD = 4096
_guesses: ContextVar[list[str]] = ContextVar("guesses")


@contextmanager
def noting_guesses() -> Iterator[list[str]]:
    """Collect what reading would warn of. Unlike catching warnings, this leaves other threads alone."""
    token = _guesses.set([])
    try:
        yield _guesses.get()
    finally:
        _guesses.reset(token)


def note_guess(path: Path, message: str) -> None:
    if (guesses := _guesses.get(None)) is None:
        warnings.warn(f"{path}: {message}", PintrackWarning, stacklevel=3)
    else:
        guesses.append(message)


@contextmanager
def reading(path: Path) -> Iterator[BinaryIO]:
    try:
        with path.open("rb") as file:
            yield file
    except OSError as error:
        cause = "it is a folder" if path.is_dir() else error.strerror or error
        raise PintrackError(f"{path}: cannot be read: {cause}") from error


def read_text(path: Path) -> str:
    """Decode a whole file, with every kind of line end as a line feed."""
    with reading(path) as file:
        data = file.read(HEAD)
        if packed := data.startswith(ZIP_MARK):
            data = unpacked(path)
        # Before reading on, since it may be a huge video.
        encoding = _marked_encoding(path, data[:HEAD]) or _declared_encoding(data[:HEAD])
        if not packed:
            check_most(os.fstat(file.fileno()).st_size, MOST_BYTES, "bytes", path)
        while not packed and len(data) <= MOST_BYTES and (more := file.read(max(len(data), 2**24))):
            data += more
    check_most(len(data), MOST_BYTES, "bytes or more", path)  # a pipe has no size
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        salvaged = data.decode(encoding or "utf-8", errors="replace")
        # Text in a code page seldom holds more sound UTF-8 sequences than broken ones.
        if encoding or len(re.findall(r"[^\x00-\x7f\ufffd]", salvaged)) > salvaged.count("\ufffd"):
            line = salvaged.partition("\ufffd")[0].count("\n") + 1
            raise PintrackError(f"{path}, line {line}: the text is damaged, or mixes encodings") from error
        text = data.decode("cp1252", errors="replace")
        note_guess(path, "not UTF-8, so read as Windows-1252; if names look wrong, save it as UTF-8")
    del data
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if not text or text.isspace():
        raise PintrackError(f"{path}: the file is empty")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_opening(path: Path) -> str:
    """Decode just enough of a file to tell its format."""
    with reading(path) as file:
        data = file.read(16 * HEAD)
    if data.startswith(ZIP_MARK):
        data = unpacked(path, 16 * HEAD)
    text = data.decode(_marked_encoding(path, data[:HEAD]) or "utf-8", errors="replace")
    return re.sub("\r\n?", "\n", text.replace("\ufeff", ""))


def write_lines(lines: Iterable[str], path: Path) -> None:
    """Write UTF-8, whole or not at all."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", errors="replace", newline="") as file:
        file.writelines(lines)


def _declared_encoding(head: bytes) -> str | None:
    """XML may name a code page. A claim of Unicode is left to the bytes, since editors leave it stale."""
    found = re.match(rb"""<\?xml[^>]*\sencoding=["']([\w.-]+)""", head)
    try:
        name = codecs.lookup(found[1].decode()).name if found else ""
    except LookupError:
        return None
    return name if name.startswith(CODE_PAGES) else None


def _marked_encoding(path: Path, head: bytes) -> str | None:
    for mark, encoding in MARKS:
        if head.startswith(mark):
            return encoding
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise PintrackError(
            f"{path}: an old or locked workbook: save it as CSV, or as .xlsx with no password"
        )
    if head[:2] in PICKLE_MARKS:
        raise PintrackError(f"{path}: a Python pickle, which could run code if it were read: save it as CSV")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    if b"\0" in head.rstrip(b"\0"):
        raise PintrackError(f"{path}: not a text file")
    return None
