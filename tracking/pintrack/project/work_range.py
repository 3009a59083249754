"""The frames to which tracking, playback, review and rendering are restricted."""

import json

from pintrack.errors import PintrackError
from pintrack.model.track import Run
from pintrack.project.project import Project

NAME = "range"


def work_range(project: Project) -> Run:
    if NAME not in project.attachments:
        return 0, len(project.footage) - 1
    first, last = json.loads(project.attachments[NAME])
    return _checked(project, (int(first), int(last)))


def restrict(project: Project, run: Run | None) -> None:
    """None lifts the restriction."""
    if run is None or _checked(project, run) == (0, len(project.footage) - 1):
        project.attach("work on all frames", NAME, None)
    else:
        project.attach(f"work on frames {run[0]} to {run[1]}", NAME, json.dumps(run).encode())


def _checked(project: Project, run: Run) -> Run:
    if not 0 <= run[0] <= run[1] < len(project.footage):
        raise PintrackError(
            f"frames {run[0]} to {run[1]} are not a range within 0 to {len(project.footage) - 1}"
        )
    return run
