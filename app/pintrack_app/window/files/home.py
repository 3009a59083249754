"""What the window keeps between runs: recent files, drafts, proxies, the demo and its own size."""

import json
import os
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path, user_data_path
from PySide6.QtCore import QSettings

from pintrack.project.file import SUFFIX
from pintrack_app.window.files.claims import claimed

_MOST_RECENT = 8


class Home:
    def __init__(self, folder: Path | None = None) -> None:
        chosen = folder or os.environ.get("PINTRACK_HOME")
        self.folder = Path(chosen or user_data_path("pintrack", appauthor=False)).resolve()
        cache = self.folder if chosen else user_cache_path("pintrack", appauthor=False)
        self.proxies_folder = cache / "proxies"
        self.drafts_folder = self.folder / "drafts"
        self.claims_folder = self.folder / "open"
        self.demo_folder = self.folder / "demo"
        self.preferences = QSettings(str(self.folder / "window.ini"), QSettings.Format.IniFormat)

    def recent(self) -> list[Path]:
        try:
            return [Path(text) for text in json.loads(str(self.preferences.value("recent", "[]")))]
        except (ValueError, TypeError):
            return []

    def remember(self, path: Path) -> None:
        if not path.is_relative_to(self.drafts_folder) and not path.is_relative_to(self.demo_folder):
            paths = [path, *(each for each in self.recent() if each != path)][:_MOST_RECENT]
            self.preferences.setValue("recent", json.dumps([str(each) for each in paths]))
            self.preferences.sync()

    def drafts(self) -> list[tuple[Path, float]]:
        """List the projects that were never given a name and when each was last changed, newest first."""
        found, in_use = [], claimed(self.claims_folder)
        for path in set(self.drafts_folder.glob(f"*{SUFFIX}")) - in_use:
            with suppress(OSError):
                found.append((path, path.stat().st_mtime))
        return sorted(found, key=lambda draft: -draft[1])
