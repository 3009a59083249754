"""What Pintrack raises and warns of."""

from pathlib import Path


class PintrackError(Exception):
    """Bad input. The message is one line, fit to show a person, that names the file and the cause."""

    def __init__(self, message: str) -> None:
        # What it quotes from a damaged file may hold line ends.
        super().__init__(" ".join(message.splitlines()))


class SinglePictureError(PintrackError):
    """One picture was given as footage. `folder` is where it lies, if it is one of a numbered sequence."""

    def __init__(self, message: str, folder: Path | None = None) -> None:
        super().__init__(message)
        self.folder = folder


class PintrackWarning(UserWarning):
    """Input that can be used, but that a person should look at."""
