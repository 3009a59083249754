"""A process is killed at seeded moments while it edits and saves. No edit reported saved may be lost."""

import multiprocessing
import random
import time

import pytest

from pintrack.project import load_project
from tests.project.helpers import tracked_project
from tests.project.killed import edit_for_ever, edited, mark_of

KILLS = 50


def test_the_project_opens_with_every_saved_edit_after_each_kill(tmp_path):
    # A fork server starts each victim in milliseconds, without the threads of the tests' own process.
    method = "forkserver" if "forkserver" in multiprocessing.get_all_start_methods() else "spawn"
    context = multiprocessing.get_context(method)
    context.set_forkserver_preload(["pytest", "tests.project.killed"])
    interrupted = 0
    for seed in range(KILLS):
        (folder := tmp_path / str(seed)).mkdir()
        path, chance = folder / "work.pintrack", random.Random(seed)
        reports, sender = context.Pipe(duplex=False)
        victim = context.Process(target=edit_for_ever, args=(path, seed, sender))
        victim.start()
        sender.close()
        for _ in range(1 + chance.randrange(4)):
            saved = reports.recv()
        time.sleep(chance.uniform(0, 0.02))
        victim.kill()
        victim.join()
        with pytest.raises((EOFError, OSError)):
            while True:
                saved = reports.recv()
        interrupted += len(list(folder.iterdir())) > 1

        found, expected = load_project(path), tracked_project()
        assert mark_of(found) >= saved and not found.warnings
        for number in range(1, mark_of(found) + 1):
            edited(expected, seed, number)
        assert found.tracks == expected.tracks
        ids, last = list(found.tracks), len(found.footage) - 1
        assert found.estimates.rows(ids, 0, last).tobytes() == expected.estimates.rows(ids, 0, last).tobytes()
    assert interrupted, "no kill fell inside a write, so the test showed nothing"
