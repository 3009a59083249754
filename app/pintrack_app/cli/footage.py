"""`pintrack info`."""

import json
from argparse import Namespace

from pintrack_app.cli.arguments import FOOTAGE_HELP, Subcommands
from pintrack_app.cli.console import Console
from pintrack_app.cli.paths import open_footage


def add_commands(commands: Subcommands) -> None:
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
            "fps": _rounded(1 / steps.mean(), 6) if len(steps) else None,
            "variable_rate": bool(len(steps) and steps.max() - steps.min() > _slack(steps.mean())),
            "timed": footage.timed,
            "last_time": _rounded(times[-1], 9),
            "pixel_aspect": round(footage.pixel_aspect, 6),
            "warnings": list(footage.warnings),
        }
    if args.json:
        print(json.dumps(facts))
        return
    del facts["warnings"]
    if not facts.pop("timed"):
        facts["fps"] = f"{facts['fps']} (assumed: the footage records no times; track and export take --fps)"
    for key, value in facts.items():
        print(f"{key:14} {('no', 'yes')[value] if isinstance(value, bool) else value}")


def _slack(interval: float) -> float:
    """Containers round times to as much as a millisecond. The reader undoes that at high rates."""
    return min(0.0011, 0.1 * interval) + 0.01 * interval


def _rounded(value: float, decimals: int) -> float:
    """Keep that many decimals, or as many digits of a value so small that it would lose most of its own."""
    return round(float(value), decimals) if value >= 0.01 else float(f"{value:.{decimals}g}")
