"""Reading and writing project files, each write whole or not at all."""

import json
import os
import secrets
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path, PurePath
from urllib.parse import quote

from pintrack.errors import PintrackError, lacks_memory
from pintrack.files import put_in_place
from pintrack.project import schema
from pintrack.project.changes import Changes, everything
from pintrack.project.project import Project
from pintrack.project.reference import FootageReference

SUFFIX = ".pintrack"
_SQLITE_HEADER = b"SQLite format 3\0"
_CAUSES = {
    sqlite3.SQLITE_BUSY: "another program is using it",
    sqlite3.SQLITE_FULL: "the disk is full",
    sqlite3.SQLITE_READONLY: "it or its folder is read-only",
    sqlite3.SQLITE_CANTOPEN: "it has gone, or its folder cannot be written",
    sqlite3.SQLITE_IOERR: "the disk reported an error",
}
# SQLite checks a file's structure but not its values, so damage can surface as any of these.
_UNREADABLE = (sqlite3.Error, ValueError, TypeError, LookupError, AttributeError, OverflowError)


def is_project(path: Path) -> bool:
    """Tell a project, sound or not, from footage."""
    if path.suffix.lower() == SUFFIX:
        return True
    try:
        with path.open("rb") as stream:
            return stream.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER
    except OSError:
        return False


def load_project(path: str | os.PathLike[str]) -> Project:
    """Read a project. Its footage need not be there."""
    return ProjectFile(Path(path)).read()


def save_project(project: Project, path: str | os.PathLike[str]) -> None:
    """Write a whole project, in place of any file at `path`. If that fails, the old file stays."""
    ProjectFile(Path(path)).write(everything(project))


class ProjectFile:
    """A project's place on disk.

    The file is open only during a call and has a rollback journal, so between calls it is one complete
    file that can be copied, or exported from by another program.
    """

    def __init__(self, path: Path) -> None:
        self.path = Path(os.path.realpath(path))
        self._revision: str | None = None
        """A random mark of the last write, by which a write from elsewhere is noticed."""
        self.frame: int | None = None
        """The frame at which the project was left. It goes along with every write."""

    def read(self, early: Callable[[FootageReference], object] | None = None) -> Project:
        """`early` is told of the footage before the bulk is read, so that it can be opened meanwhile."""
        with self.reading() as db:
            if early is not None:
                early(schema.read_footage(db, self.path.parent))
            project = schema.read_project(db, self.path.parent)
            self._revision = str(schema.read_meta(db, "revision"))
            with suppress(*_UNREADABLE):
                self.frame = range(len(project.footage)).index(schema.read_meta(db, "frame"))
        return project

    def read_footage(self) -> FootageReference:
        with self.reading() as db:
            return schema.read_footage(db, self.path.parent)

    @contextmanager
    def reading(self) -> Iterator[sqlite3.Connection]:
        """Give the checked tables. What goes wrong with their values in the block is reported as damage."""
        self._check_header()
        try:
            with self._connect(self.path) as db:
                db.execute("BEGIN")
                self._check_format(db)
                yield db
        except (*_UNREADABLE, MemoryError) as error:
            cause, detail = _cause(error), " ".join(str(error).split())[:200]
            problem = f"cannot be read: {cause}" if cause else f"the project is damaged ({detail})"
            raise PintrackError(f"{self.path}: {problem}") from error

    @property
    def writable(self) -> bool:
        try:
            marked = bool(self.path.stat().st_mode & 0o222)  # which the superuser could ignore
        except OSError:
            return False
        return marked and os.access(self.path, os.W_OK) and os.access(self.path.parent, os.W_OK)

    def write_frame(self) -> None:
        """Store `frame` if that is possible. It is no edit, so the revision stays."""
        if self.frame is not None and self._revision is not None and self.writable:
            with suppress(*_UNREADABLE), self._connect(self.path) as db:
                stored = dict(db.execute("SELECT key, value FROM meta"))
                if stored["revision"] == json.dumps(self._revision) and stored.get("frame") != str(
                    self.frame
                ):
                    schema.write_meta(db, frame=self.frame)

    def write(self, changes: Changes) -> None:
        """Write one transaction. Unless this object has read or written before, it makes a new file."""
        revision = secrets.token_hex(8)
        try:
            if self._revision is None:
                self._create(changes, revision)
            else:
                self._update(changes, revision)
        except (sqlite3.Error, ValueError, MemoryError) as error:
            raise PintrackError(f"{self.path}: cannot be saved: {_cause(error) or error}") from error
        except OSError as error:
            raise PintrackError(f"{self.path}: cannot be saved: {error.strerror or error}") from error
        self._revision = revision

    def _create(self, changes: Changes, revision: str) -> None:
        draft = self.path.with_name(f".{revision}{SUFFIX}.part")
        try:
            draft.touch(exist_ok=False)
            with self._connect(draft) as db:
                db.execute("PRAGMA journal_mode = MEMORY")
                db.executescript(schema.TABLES)
                db.execute("BEGIN")
                self._finish(db, changes, revision)
            # The journal of a crashed write to the old file would be rolled back into the new one.
            journal = self.path.with_name(f"{self.path.name}-journal")
            if journal.exists():
                with suppress(sqlite3.Error), self._connect(self.path) as db:
                    db.execute("PRAGMA user_version")  # rolls it back, so the old file is whole to the last
                journal.unlink(missing_ok=True)
            put_in_place(draft, self.path)
        finally:
            with suppress(OSError):
                draft.unlink()

    def _update(self, changes: Changes, revision: str) -> None:
        with self._connect(self.path) as db:
            db.execute("BEGIN IMMEDIATE")
            if schema.read_meta(db, "revision") != self._revision:
                raise PintrackError(f"{self.path}: cannot be saved: another window or program has changed it")
            self._finish(db, changes, revision)

    def _finish(self, db: sqlite3.Connection, changes: Changes, revision: str) -> None:
        schema.write_changes(db, changes, self.path.parent)
        schema.write_meta(db, revision=revision, frame=self.frame)
        db.execute("COMMIT")

    def _check_header(self) -> None:
        try:
            with self.path.open("rb") as stream:
                header = stream.read(len(_SQLITE_HEADER))
        except OSError as error:
            raise PintrackError(f"{self.path}: cannot be read: {error.strerror}") from error
        if header != _SQLITE_HEADER:
            raise PintrackError(f"{self.path}: {'not a Pintrack project' if header else 'the file is empty'}")

    def _check_format(self, db: sqlite3.Connection) -> None:
        if db.execute("PRAGMA application_id").fetchone()[0] != schema.APPLICATION_ID:
            raise PintrackError(f"{self.path}: a database of another program, not a Pintrack project")
        version = db.execute("PRAGMA user_version").fetchone()[0]
        if version > schema.NEWEST_FORMAT:
            raise PintrackError(
                f"{self.path}: written by a newer Pintrack (format {version}, and this one reads up to "
                f"{schema.NEWEST_FORMAT}); update Pintrack to open it"
            )
        # Views and triggers are SQL that would run as the file is read or written.
        query = "SELECT 1 FROM sqlite_master WHERE type != 'index' AND sql NOT LIKE 'CREATE TABLE%'"
        if db.execute(query).fetchone():
            raise sqlite3.DatabaseError("it holds more than plain tables")
        # The other tables are the bulk of a large file, and each of their rows has a checksum.
        for table in ("meta", "footage", "tracks", "pins", "extents", "accepted", "layouts", "attachments"):
            if db.execute(f"PRAGMA quick_check({table})").fetchone()[0] != "ok":
                raise sqlite3.DatabaseError("its tables fail their check")

    @staticmethod
    @contextmanager
    def _connect(path: Path) -> Iterator[sqlite3.Connection]:
        """Closing rolls back whatever was not committed."""
        with closing(sqlite3.connect(_address(path), uri=True, isolation_level=None)) as db:
            db.execute("PRAGMA trusted_schema = OFF")
            db.execute("PRAGMA fullfsync = ON")  # on macOS, a plain fsync does not reach the disk
            yield db


def _address(path: PurePath) -> str:
    """Escape the slashes too: SQLite would take a share's server for a host, and refuse it."""
    return f"file:{quote(os.fsencode(path), safe='')}?mode=rw"


def _cause(error: Exception) -> str | None:
    if lacks_memory(error):
        return "there is not enough memory"
    return _CAUSES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF)
