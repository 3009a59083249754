import threading
from collections import deque

import pytest

from pintrack.model.pin import Pin
from pintrack.trackers import warmup
from pintrack.trackers.scheduler import Scheduler
from pintrack_app.window.files.home import Home
from pintrack_app.window.main_window import MainWindow
from pintrack_app.window.widgets import dialogs
from pintrack_app.window.widgets.theme import apply_theme
from tests.window.driver import CORNER, OTHER_CORNER, Driver, write_scene


@pytest.fixture(scope="session")
def clip(tmp_path_factory):
    return write_scene(tmp_path_factory.mktemp("footage") / "clip")


@pytest.fixture(scope="session")
def prepared(qapp):
    apply_theme(qapp)
    warmup.warm_up()


@pytest.fixture
def answers(monkeypatch):
    """What the person answers to the next questions and file dialogs, in order. None cancels."""
    queue = deque()
    for name in ("ask", "choose_file", "choose_files", "choose_folder", "choose_target", "choose_colour"):
        monkeypatch.setattr(dialogs, name, lambda *_: queue.popleft())
    return queue


@pytest.fixture
def start(qtbot, prepared, answers, tmp_path, monkeypatch):
    """Start the application. Each call is a new window on the same home folder."""
    windows = []
    monkeypatch.setattr(warmup, "warm_up", lambda *_: None)  # `prepared` has done it

    def start_window():
        window = MainWindow(Home(tmp_path / "home"))
        windows.append(window)
        window.resize(1366, 700)
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        return Driver(qtbot, window)

    yield start_window
    unused = list(answers)
    monkeypatch.setattr(dialogs, "ask", lambda *_: "Discard")
    for window in windows:
        window.close()
        window.deleteLater()
    assert not unused, "a question that the test expected was never asked"


@pytest.fixture
def user(start, clip):
    driver = start()
    driver.open(clip)
    return driver


@pytest.fixture
def tracked(user):
    user.project.add_tracks({"a": [Pin(0, *CORNER)], "b": [Pin(0, *OTHER_CORNER)]})
    user.space.tracking.follow = False
    user.press("T")
    return user


@pytest.fixture
def brake(monkeypatch):
    """Let the real scheduler yield only `brake.allow(n)` frames, so that a test can act while it runs."""

    class Brake:
        def __init__(self):
            self.permits, self.off = threading.Semaphore(0), False

        def allow(self, count):
            self.permits.release(count)

        def lift(self):
            self.off = True
            self.permits.release()

    brake, run = Brake(), Scheduler.run

    def braked(scheduler, job):
        for batch in run(scheduler, job):
            if len(batch.frames) and not brake.off:
                brake.permits.acquire()
            yield batch

    monkeypatch.setattr(Scheduler, "run", braked)
    yield brake
    brake.lift()
