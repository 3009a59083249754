"""What the window keeps between runs: recent files, drafts, proxies, lenses, the demo and its own size."""

import json
import os
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path, user_data_path
from PySide6.QtCore import QSettings

from pintrack.project.file import SUFFIX
from pintrack.project.study import is_study
from pintrack_app.window.files.claims import claimed

_MOST_RECENT, _MOST_KNOWN = 8, 500


class Home:
    def __init__(self, folder: Path | None = None) -> None:
        chosen = folder or os.environ.get("PINTRACK_HOME")
        self.folder = Path(chosen or user_data_path("pintrack", appauthor=False)).resolve()
        cache = self.folder if chosen else user_cache_path("pintrack", appauthor=False)
        self.proxies_folder = cache / "proxies"
        self.drafts_folder = self.folder / "drafts"
        self.claims_folder = self.folder / "open"
        self.demo_folder = self.folder / "demo"
        self.lenses_folder = self.folder / "lenses"
        self.unpacked_folder = self.folder / "unpacked"
        self.preferences = QSettings(str(self.folder / "window.ini"), QSettings.Format.IniFormat)

    def recent(self) -> list[Path]:
        return self._paths("recent")

    def known(self) -> list[Path]:
        """List the files that this person has worked on, long ago too, and the drafts that are free."""
        return [*self.recent(), *self._paths("known"), *(path for path, _ in self.drafts())]

    def remember(self, path: Path) -> None:
        if not path.is_relative_to(self.drafts_folder) and not path.is_relative_to(self.demo_folder):
            self.note([path, *self.recent()])
            self._put_first("recent", [path], _MOST_RECENT)

    def note(self, paths: list[Path]) -> None:
        """Keep projects and studies in mind, without listing them as recent."""
        kept = [path for path in paths if path.suffix.lower() == SUFFIX or is_study(path)]
        self._put_first("known", kept, _MOST_KNOWN)

    def drafts(self) -> list[tuple[Path, float]]:
        """List the projects that were never given a name and when each was last changed, newest first."""
        found, in_use = [], claimed(self.claims_folder)
        for path in set(self.drafts_folder.glob(f"*{SUFFIX}")) - in_use:
            with suppress(OSError):
                found.append((path, path.stat().st_mtime))
        return sorted(found, key=lambda draft: -draft[1])

    def _paths(self, key: str) -> list[Path]:
        try:
            return [Path(text) for text in json.loads(str(self.preferences.value(key, "[]")))]
        except (ValueError, TypeError):
            return []

    def _put_first(self, key: str, paths: list[Path], most: int) -> None:
        texts = list(dict.fromkeys(map(str, (*paths, *self._paths(key)))))
        self.preferences.setValue(key, json.dumps(texts[:most]))
        self.preferences.sync()
