"""The command line's grammar, to which each group of commands adds its own."""

import argparse
import os
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from pintrack.errors import PintrackError
from pintrack_app.cli.console import Console

if TYPE_CHECKING:
    from _typeshed import DataclassInstance

FOOTAGE_HELP = "a video, a folder of pictures or a TIFF stack"

Handler = Callable[[argparse.Namespace, Console], None]
Options = TypeVar("Options", bound="DataclassInstance")


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise PintrackError(f"{message} (see {self.prog} --help)")


class ShowVersion(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        from importlib.metadata import version

        print("pintrack", version("pintrack"))
        parser.exit()


class Subcommands:
    def __init__(self, parser: Parser) -> None:
        self._parsers = parser.add_subparsers(
            title="commands", dest="command", metavar="COMMAND", prog="pintrack", required=True
        )

    @property
    def names(self) -> list[str]:
        return list(self._parsers.choices)

    def add(self, name: str, purpose: str, handler: Handler | None) -> argparse.ArgumentParser:
        """Return the new command's parser. A command with no handler opens the window."""
        description = purpose[0].upper() + purpose[1:] + "."
        parser = self._parsers.add_parser(name, help=purpose, description=description)
        parser.set_defaults(handler=handler)
        return parser


Group = Callable[[Subcommands], None]


def parse(argv: Sequence[str], groups: Iterable[Group]) -> argparse.Namespace:
    """Return the arguments. The command is "open" when there is none, or only a path."""
    parser, names = _parser(groups)
    if not argv:
        return argparse.Namespace(command="open", handler=None, path=None)
    if argv[0] in names or argv[0].startswith("-"):
        return parser.parse_args(argv)
    if not os.path.exists(argv[0]):  # noqa: PTH110 - unlike Path.exists, it never raises
        guesses = get_close_matches(argv[0], names, 1)
        hint = f": did you mean pintrack {guesses[0]}?" if guesses else ""
        raise PintrackError(f"{argv[0]}: no such file, folder or command{hint}")
    if len(argv) > 1:
        parser.error(f"only one path can be opened, but {argv[1]} follows {argv[0]}")
    return argparse.Namespace(command="open", handler=None, path=Path(argv[0]))


def _parser(groups: Iterable[Group]) -> tuple[Parser, list[str]]:
    parser = Parser(
        prog="pintrack",
        usage="pintrack [FOOTAGE | PROJECT | STUDY]\n       pintrack COMMAND ...",
        description="Track points in video and make ground truth. With no command, open the window.",
    )
    parser.add_argument("--version", action=ShowVersion, nargs=0, help="show the version and exit")
    commands = Subcommands(parser)
    commands.add("demo", "open the window on generated footage, with points ready to track", None)
    for add_commands in groups:
        add_commands(commands)
    return parser, commands.names


def frame_range(text: str) -> tuple[int, int | None]:
    if not (found := re.fullmatch(r"([0-9]{1,15})(?:(-)([0-9]{0,15}))?", text.strip())):
        raise argparse.ArgumentTypeError(f"{text!r} is not a range such as 10-99, 10- or 10")
    first, dash, last = found.groups()
    return int(first), int(last) if last else None if dash else int(first)


def add_settings(
    parser: argparse.ArgumentParser,
    settings: type[Options],
    title: str = "settings",
    skip: Sequence[str] = (),
) -> None:
    """Add an option for each field of a dataclass that describes its fields as Settings does.

    One that is not given stays out of the arguments, so that a preset can have its say.
    """
    group = parser.add_argument_group(title)
    for entry in fields(settings):
        if entry.name in skip:
            continue
        about, flag = entry.metadata["about"], "--" + entry.name.replace("_", "-")
        if isinstance(entry.default, bool):
            default = "on" if entry.default else "off"
            kind: dict[str, Any] = {"action": argparse.BooleanOptionalAction}
        else:
            default = f"{entry.default} {about.unit}".strip()
            default += f"; 0 means {about.zero_means}" if about.zero_means else ""
            kind = (
                {"choices": about.choices} if about.choices else {"type": type(entry.default), "metavar": "N"}
            )
        tip = f"{about.tip} (default: {default})".replace("%", "%%")
        group.add_argument(flag, default=argparse.SUPPRESS, help=tip, **kind)


def options_of(args: argparse.Namespace, kind: type[Options]) -> Options:
    return kind(**{entry.name: getattr(args, entry.name) for entry in fields(kind) if entry.name in args})
