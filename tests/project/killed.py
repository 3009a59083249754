"""The process that test_kill.py kills."""

import random
from itertools import count

from pintrack.model.pin import Pin
from pintrack.project import spans
from pintrack.project.autosave import Autosave
from pintrack.project.changes import everything
from pintrack.project.file import ProjectFile
from pintrack.project.planning import healing_job
from tests.project.helpers import FRAMES, track, tracked_project


def mark_of(project) -> int:
    """How many edits the project has had."""
    return int(project.attachments.get("edits", b"0"))


def edited(project, seed, number):
    chance = random.Random(f"{seed} {number}")
    track_id, frame, kind = (
        chance.choice(list(project.tracks)),
        chance.randrange(FRAMES - 20),
        chance.random(),
    )
    if kind < 0.6:
        project.set_pin(track_id, Pin(frame, chance.uniform(0, 300), chance.uniform(0, 200)))
    elif kind < 0.8:
        spans.accept(project, [track_id], (frame, frame + 19))
    else:
        project.add_tracks({f"track {number}": [Pin(frame, 1, 2)]})
    track(project, healing_job(project, project.tracks), extend=False)
    project.attach("count", "edits", str(number).encode())


def edit_for_ever(path, seed, reports):
    """Save as the window does: each edit in the background, and now and then the whole project anew."""
    project, chance = tracked_project(), random.Random(seed)
    autosave = Autosave.create(project, path)
    for number in count(1):
        edited(project, seed, number)
        autosave.push()
        if chance.random() < 0.6:
            autosave.flush()
            reports.send(number)
            if chance.random() < 0.3:
                autosave.close()
                (file := ProjectFile(path)).write(everything(project))
                autosave = Autosave(project, file)
