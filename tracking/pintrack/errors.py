"""What Pintrack raises and warns of."""


class PintrackError(Exception):
    """Bad input. The message is one line, fit to show a person, that names the file and the cause."""

    def __init__(self, message: str) -> None:
        # What it quotes from a damaged file may hold line ends.
        super().__init__(" ".join(message.splitlines()))


class PintrackWarning(UserWarning):
    """Input that can be used, but that a person should look at."""
