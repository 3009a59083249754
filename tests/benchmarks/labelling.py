"""The clicks and keys that it takes to label six joints of the camel, with real mouse and key events.

    xvfb-run -s "-screen 0 1366x768x24" python -m tests.benchmarks.labelling [--pictures FOLDER]

The script types a skeleton, clicks its parts, tracks, and follows the queue until it is empty or the budget
is spent. It knows the joints on every fifth frame, and takes them to move evenly between those.
Each key counts, typed letters too; a key with Shift or Ctrl counts once.
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from pintrack.project.review.tolerance import tolerance_of
from pintrack_app.window.features.review.reviewing import Reviewing
from pintrack_app.window.files.home import Home
from pintrack_app.window.launch import make_application
from pintrack_app.window.main_window import MainWindow
from tests.benchmarks.clips import add_held_out, folder, judged_by, load
from tests.window.driver import Driver

JOINTS = {"nose": "33", "neck": "15", "hip": "25", "knee": "9", "hock": "19", "hoof": "10"}
"""By BADJA's numbers."""


def pause(milliseconds):
    """QTest.qWait would keep the GIL from the tracker's thread."""
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


class Clock:
    @staticmethod
    def waitUntil(condition, timeout):
        deadline = time.monotonic() + 10 * timeout / 1000
        while not condition():
            assert time.monotonic() < deadline
            pause(5)


class Labeller(Driver):
    clicks = keys = 0

    def press(self, *shortcuts, settle=True):
        self.keys += len(shortcuts)
        super().press(*shortcuts, settle=settle)

    def click(self, position, modifiers=Qt.KeyboardModifier.NoModifier):
        if not self.space.canvas.rect().contains(self.on_canvas(position)):
            self.press("F")
        self.clicks += 1
        super().click(position, modifiers)
        self.settle()

    def write(self, text):
        self.keys += len(text)
        for line in text.splitlines(keepends=True):
            QTest.keyClicks(QApplication.focusWidget(), line.strip())
            if line.endswith("\n"):
                QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)


def place_of(labels, frame):
    """Return None if the nearest label says that the joint is hidden."""
    if not labels.visible[np.abs(labels.frames - frame).argmin()]:
        return None
    seen = labels.visible
    return tuple(np.interp(frame, labels.frames[seen], axis) for axis in labels.positions[seen].T)


def answer(user, labels):
    place = place_of(labels, user.frame)
    user.press("H") if place is None else user.click(place)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--budget", type=int, default=90)
    parser.add_argument("--joints", default=",".join(JOINTS.values()), help="six of BADJA's numbers")
    parser.add_argument("--pictures", type=Path, help="a folder for screenshots")
    add_held_out(parser)
    options = parser.parse_args()
    clip = load(folder("real") / "badja-camel")
    truth = {part: clip.truth[key] for part, key in zip(JOINTS, options.joints.split(","), strict=True)}
    make_application()
    with tempfile.TemporaryDirectory() as home, judged_by(clip.judges(options.held_out)):
        window = MainWindow(Home(Path(home)))
        window.resize(1366, 740)
        window.show()
        window.activateWindow()
        user = Labeller(Clock, window)
        user.open(clip.footage.path)

        def show(name):
            pause(600)
            if options.pictures:
                (QApplication.activeModalWidget() or window).grab().save(
                    str(options.pictures / f"{name}.png")
                )

        user.press("Shift+P")
        user.wait(QApplication.activeModalWidget)
        dialog = QApplication.activeModalWidget()
        dialog.activateWindow()
        user.wait(dialog.parts.hasFocus)
        user.write("\n".join(JOINTS))
        show("skeleton")
        QTest.keyClick(dialog.parts, Qt.Key.Key_Return, Qt.KeyboardModifier.ControlModifier)
        user.keys += 1
        typed = user.keys - 1
        window.activateWindow()
        user.wait(user.space.canvas.hasFocus)
        for labels in truth.values():
            answer(user, labels)
        show("labelled")
        user.press("T")
        show("tracked")
        reviewing, lengths = user.space.findChild(Reviewing), []
        while user.clicks + user.keys < options.budget:
            user.press("Q")
            lengths.append(len(reviewing.visits))
            show(f"visit {len(lengths)}") if len(lengths) < 4 else None
            if not reviewing.visit:
                break
            for _ in reviewing.visit[: max(options.budget - user.clicks - user.keys, 0)]:
                answer(user, truth[user.selected.name.partition("/")[2]])
        show("end")
        report(user, truth, typed, lengths)
        user.space.autosaver.close(delete_draft=True)
        user.space.shut_down()


def report(user, truth, typed, lengths):
    errors, queue = [], user.space.session.queue
    for track, labels in zip(user.project.tracks.values(), truth.values(), strict=True):
        places = user.samples(track.id)["position"][labels.frames]
        errors += np.hypot(*(places - labels.positions).T)[labels.visible].tolist()
    within = np.mean(np.array(errors) <= tolerance_of(user.project))
    print(f"{user.clicks} clicks and {user.keys} keys, {typed} of them for the skeleton")
    print(f"places in the queue at each Q: {lengths}, and {len(queue.visits())} at the end")
    print(f"expected within {tolerance_of(user.project):g} px: {queue.outlook.within:.1%}")
    print(
        f"of the {len(errors)} labels: {within:.1%} within, with a median error of {np.median(errors):.1f} px"
    )


if __name__ == "__main__":
    main()
