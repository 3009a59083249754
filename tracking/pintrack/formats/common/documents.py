"""JSON and YAML as plain data. No tag in them makes an object."""

import json
from pathlib import Path
from typing import Any

from pintrack.errors import PintrackError
from pintrack.formats.tables.text import read_text


def read_document(path: Path) -> Any:
    """YAML's scalars all stay text, since a part may be called 1 or no."""
    text = read_text(path)
    if text.lstrip().startswith(("{", "[")):
        try:
            return json.loads(text)
        except (ValueError, RecursionError) as error:
            if path.suffix.lower() not in (".yaml", ".yml"):
                line = f", line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
                raise PintrackError(f"{path}{line}: not sound JSON") from error
    return parse_yaml(path, text, "base")


def parse_yaml(path: Path, text: str, kind: str) -> Any:
    """The kind "rt" keeps comments and quotes, for a file that is written again."""
    from ruamel.yaml import YAML
    from ruamel.yaml.error import YAMLError

    reader = YAML(typ=kind, pure=True)
    reader.preserve_quotes = True
    try:
        return reader.load(text)
    except (YAMLError, ValueError, TypeError, RecursionError, AssertionError) as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None)
        line = f", line {mark.line + 1}" if mark else ""
        raise PintrackError(f"{path}{line}: not sound YAML: {str(problem or error)[:100]}") from error
