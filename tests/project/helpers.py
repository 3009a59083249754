"""A project without footage, and a stand-in tracker whose results give away the pins they came from."""

from pathlib import Path

import numpy as np

from pintrack.model.pin import Pin, PinKind, spans_of
from pintrack.model.step import Verdict, blank_steps
from pintrack.project import FootageReference, Project
from pintrack.project.estimates import has_estimate
from pintrack.trackers.jobs import Batch, Job

FRAMES = 600  # over two chunks


def new_project(frames: int = FRAMES, path: Path = Path("/footage/clip.mp4")) -> Project:
    return Project(FootageReference(path, 320, 240, np.arange(frames) / 25))


def results(job: Job, frames: int = FRAMES) -> Batch:
    """Answer a job with positions that depend on just what an estimate may depend on."""
    rows = []
    for request in job.requests:
        hidden = [pin.frame for pin in request.pins if pin.kind == PinKind.HIDDEN]
        for span in spans_of(request.pins, frames):
            x = sum(pin.x + pin.frame for pin in (span.before, span.after) if pin) + job.settings.window
            y = sum(frame + 1 for frame in hidden if span.first <= frame <= span.last)
            wanted = range(max(span.first, request.first), min(span.last, request.last) + 1)
            rows += [(request.track, frame, x + frame / 8, y, frame not in hidden) for frame in wanted]
    table = np.array(rows, float).reshape(-1, 5)
    steps = blank_steps(len(table))
    steps["position"], steps["visible"], steps["covariance"] = table[:, 2:4], table[:, 4], (2, 0.5, 1)
    steps["final"], steps["verdict"] = True, Verdict.TAKEN
    particles = np.repeat(table[:, None, 2:5], 2, axis=1).astype(np.float32)
    return Batch(table[:, 0].astype(np.int64), table[:, 1].astype(np.int64), steps, particles, None, 1.0)


def track(project: Project, job: Job | None = None, *, extend: bool = True) -> None:
    job = job or project.job()
    project.store(job, results(job, len(project.footage)), extend=extend)


def tracked_project() -> Project:
    project = new_project()
    project.add_tracks({"a": [Pin(10, 5, 5), Pin(300, 50, 60)], "b": [Pin(0, 100, 100)]})
    track(project)
    return project


def known_frames(project: Project, track_id: int) -> list[int]:
    rows = project.estimates.rows([track_id], 0, len(project.footage) - 1)[0]
    return np.flatnonzero(has_estimate(rows)).tolist()


def state(project: Project) -> tuple:
    """Everything that undo and the file must restore, down to the bytes of estimates and clouds."""
    rows = project.estimates.rows(list(project.tracks), 0, len(project.footage) - 1)
    clouds = (project.estimates.clouds.get(serial) for serial in rows["cloud"][rows["cloud"] > 0].tolist())
    return list(project.tracks.values()), project.settings, rows.tobytes(), b"".join(clouds)
