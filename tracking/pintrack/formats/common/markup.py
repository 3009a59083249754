"""XML as a tree whose elements know their lines. A DOCTYPE is refused, so no entity is ever expanded."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn
from xml.parsers import expat

from pintrack.errors import PintrackError
from pintrack.formats.tables.table import FLAGS
from pintrack.formats.tables.text import read_text

DEEPEST = 100
PIECE = 2**16


@dataclass(slots=True)
class Element:
    path: Path
    line: int
    tag: str
    attributes: dict[str, str]
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def error(self, cause: str) -> PintrackError:
        return PintrackError(f"{self.path}, line {self.line}: {cause}")

    def all(self, tag: str) -> list["Element"]:
        return [child for child in self.children if child.tag == tag]

    def value(self, tag: str) -> str:
        return next((child.text.strip() for child in self.all(tag)), "")

    def under(self, tag: str) -> list["Element"]:
        """Find `tag` at any depth."""
        found = list(self.children)
        for each in found:
            found += each.children
        return [each for each in found if each.tag == tag]

    def integer(self, name: str) -> int:
        if not (found := re.fullmatch(r"\s*([0-9]{1,15})(\.0*)?\s*", self.attributes.get(name, ""))):
            raise self.error(
                f"{name} is {self.attributes.get(name, '')[:40]!r}, not a whole number from 0 up"
            )
        return int(found[1])

    def flag(self, name: str, default: bool) -> bool:
        if name not in self.attributes:
            return default
        if (word := self.attributes[name].strip().lower()) not in FLAGS:
            raise self.error(f"{name} is {word[:40]!r}, not 1 or 0")
        return FLAGS[word]


def read_xml(path: Path, content: str | None = None) -> Iterator[Element]:
    """Yield the root, and then each of its children. It keeps none, as a tree is far larger than its text."""
    parser = expat.ParserCreate()
    parser.buffer_text = True
    stack = [Element(path, 0, "", {})]

    def start(tag: str, attributes: dict[str, str]) -> None:
        element = Element(path, parser.CurrentLineNumber, tag, attributes)
        if len(stack) > DEEPEST:
            raise element.error(f"elements are nested more than {DEEPEST} deep")
        stack[-1].children.append(element)
        stack.append(element)

    def text(data: str) -> None:
        if len(stack) > 2 and not stack[-1].children:
            stack[-1].text += data

    def refuse(*_: object) -> NoReturn:
        cause = "it has a DOCTYPE, whose entities Pintrack never expands: delete it"
        raise PintrackError(f"{path}, line {parser.CurrentLineNumber}: {cause}")

    parser.StartElementHandler, parser.CharacterDataHandler = start, text
    parser.EndElementHandler = lambda _: stack.pop()
    parser.StartDoctypeDeclHandler = refuse
    content, roots, begun = content or read_text(path), stack[0].children, False
    for offset in range(0, len(content), PIECE):
        try:
            parser.Parse(content[offset : offset + PIECE], offset + PIECE >= len(content))
        except expat.ExpatError as error:
            raise PintrackError(
                f"{path}, line {error.lineno}: not sound XML: {expat.ErrorString(error.code)}"
            ) from error
        if roots:
            if not begun:
                begun = True
                yield roots[0]
            children = roots[0].children
            closed = len(children) - (len(stack) > 2)
            yield from children[:closed]
            del children[:closed]
