"""The `pintrack` command."""

import os
import sys
from collections.abc import Sequence

from pintrack.errors import PintrackError
from pintrack_app.cli import commands
from pintrack_app.cli.arguments import parse
from pintrack_app.cli.console import BAD_INPUT, BROKEN_PIPE, INTERRUPTED, Console


def main(argv: Sequence[str] | None = None) -> int:
    os.environ.setdefault("OPENCV_LOG_LEVEL", "SILENT")  # we say what is wrong with a picture ourselves
    console = Console()
    try:
        args = parse(sys.argv[1:] if argv is None else argv)
        if args.command in ("open", "demo"):
            return commands.window(args)
        with console.reporting():
            commands.HEADLESS[args.command](args, console)
            sys.stdout.flush()
    except PintrackError as error:
        console.say(str(error))
        return BAD_INPUT
    except KeyboardInterrupt:
        console.say("interrupted")
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has had enough. Python would complain again on flushing at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    return 0
