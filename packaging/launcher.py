"""The bundle's program. It is also `sys.executable`, which Pintrack starts with -m for its children."""

import runpy
import sys

from pintrack_app.cli import main

CHILDREN = ("pintrack.formats.common.hdf5", "pintrack.trackers.warmup", "pintrack_app.preflight")

if len(sys.argv) > 2 and sys.argv[-2] == "-m" and sys.argv[-1] in CHILDREN:
    runpy.run_module(sys.argv[-1], run_name="__main__")
else:
    sys.exit(main())
