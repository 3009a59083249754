"""What Pintrack raises and warns of."""


class PintrackError(Exception):
    """Bad input. The message is one line, fit to show a person, that names the file and the cause."""


class PintrackWarning(UserWarning):
    """Input that can be used, but that a person should look at."""
