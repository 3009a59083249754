"""Compiling ahead, tried with the part that is quickest to compile."""

import json
import os
import subprocess
import sys

SCRIPT = """
from pintrack.trackers.warmup import warm_up
warm_up(["views"], progress=(shares := []).append)
print(shares)
"""


def test_progress_rises_on_a_first_run_and_is_silent_afterwards(tmp_path):
    command, environment = [sys.executable, "-c", SCRIPT], {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (json.loads(subprocess.check_output(command, env=environment)) for _ in range(2))
    assert first == sorted(first) and len(set(first)) > 5
    assert first[0] == 0 and 0.9 < first[-1] <= 1 and not second
