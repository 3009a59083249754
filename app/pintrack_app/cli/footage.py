"""`pintrack info`."""

import json
from argparse import Namespace

from pintrack_app.cli.arguments import FOOTAGE_HELP, Commands
from pintrack_app.cli.console import Console
from pintrack_app.cli.paths import open_footage


def add_commands(commands: Commands) -> None:
    parser = commands.add("info", "describe footage", info)
    parser.add_argument("footage", metavar="FOOTAGE", help=FOOTAGE_HELP)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def info(args: Namespace, console: Console) -> None:
    with open_footage(args.footage, console) as footage:
        picture, times = footage.read(0), footage.times
        steps = times[1:] - times[:-1]
        facts = {
            "path": str(footage.path),
            "frames": len(footage),
            "width": footage.width,
            "height": footage.height,
            "channels": 1 if picture.ndim == 2 else 3,
            "type": str(picture.dtype),
            "white": footage.white,
            "fps": round(float(1 / steps.mean()), 6) if len(steps) else None,
            # Containers round times to as much as a millisecond.
            "variable_rate": bool(len(steps) and steps.max() - steps.min() > 0.0011 + 0.01 * steps.mean()),
            "timed": footage.timed,
            "last_time": round(float(times[-1]), 9),
            "warnings": list(footage.warnings),
        }
    if args.json:
        print(json.dumps(facts))
        return
    del facts["warnings"]
    if not facts.pop("timed"):
        facts["fps"] = f"{facts['fps']} (assumed: the footage records no times)"
    for key, value in facts.items():
        print(f"{key:14} {('no', 'yes')[value] if isinstance(value, bool) else value}")
