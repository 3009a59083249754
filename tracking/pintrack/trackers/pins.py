"""Where the first release's documentation imports a pin from."""

from pintrack.model.pin import Pin, PinKind

__all__ = ["Pin", "PinKind"]
