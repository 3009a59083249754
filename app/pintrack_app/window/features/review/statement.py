"""What the window says of how good the tracks are, and of what is left to do."""

import math
from collections.abc import Sequence

from pintrack.project.review.items import Visit
from pintrack.project.review.tolerance import tolerance_of
from pintrack_app.window.features.review.timeline import percent
from pintrack_app.window.session.session import Session
from pintrack_app.window.widgets.basics import counted


def statement_of(session: Session, visits: Sequence[Visit]) -> str:
    outlook, tolerance = session.queue.outlook, tolerance_of(session.project)
    if math.isnan(outlook.within) or not session.project.tracks:
        return "Track some points, and their doubtful frames are listed here."
    expected = f"About {percent(outlook.within)} of the positions should be within {tolerance:g} px."
    left = f" {counted(len(visits), 'place')} to look at." if visits else ""
    if outlook.untracked:
        return f"{expected}{left} Not tracked yet: {counted(outlook.untracked, 'position')} (T, Shift+T)."
    return expected + (left or " The review is done.")


def brief_of(session: Session, visits: Sequence[Visit]) -> str:
    outlook = session.queue.outlook
    if math.isnan(outlook.within) or (outlook.untracked and not visits):
        return ""
    left = f"{len(visits):,} to review" if visits else "review done"
    return f"{percent(outlook.within)} within {tolerance_of(session.project):g} px, {left}"
