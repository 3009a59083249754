"""The `pintrack` command.

Each group of commands is a module with `add_commands`. Every start imports them all, so a handler imports
NumPy and whatever else is slow only when it runs.
"""

import atexit
import gc
import os
import sys
from argparse import Namespace
from collections.abc import Sequence

from pintrack.errors import PintrackError
from pintrack_app.cli import exchange, footage, lens, measuring, points, region, render, reports, targets
from pintrack_app.cli.arguments import Group, parse
from pintrack_app.cli.console import BAD_INPUT, BROKEN_PIPE, INTERRUPTED, Console
from pintrack_app.cli.memory import minding_memory, shortage

# In the order of --help.
GROUPS: tuple[Group, ...] = (
    footage.add_commands,
    points.add_commands,
    targets.add_commands,
    region.add_commands,
    exchange.add_commands,
    measuring.add_commands,
    reports.add_commands,
    lens.add_commands,
    render.add_commands,
)


def main(argv: Sequence[str] | None = None) -> int:
    os.environ.setdefault("OPENCV_LOG_LEVEL", "SILENT")  # we say what is wrong with a picture ourselves
    console, args = Console(), Namespace()
    try:
        args = parse(sys.argv[1:] if argv is None else argv, GROUPS)
        if args.handler is None:
            return _window(args)
        _collect_seldom()
        with minding_memory(), console.reporting():
            args.handler(args, console)
            sys.stdout.flush()
    except KeyboardInterrupt:
        console.say("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has had enough. Python would complain again on flushing at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except Exception as error:
        message = shortage(error, args)
        if message is None and not isinstance(error, PintrackError):
            raise
        console.say(message or str(error))
        return BAD_INPUT
    return 0


def _collect_seldom() -> None:
    """Spare a short command the collector's walks through Numba's many objects, at the start and the exit."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def _window(args: Namespace) -> int:
    from pintrack_app.preflight import check_qt

    check_qt()
    from pintrack_app.window.launch import launch

    return launch(demo=True) if args.command == "demo" else launch(args.path)
