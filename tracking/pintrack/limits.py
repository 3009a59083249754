"""The most that Pintrack takes on. Each is far above real use, and checked before the work starts."""

from pintrack.errors import PintrackError

MOST_SIDE = 32_000
"""OpenCV's warps stop at 32,767 pixels."""
MOST_PIXELS = 150_000_000
MOST_FRAMES = 10_000_000
MOST_TRACKS = 100_000
MOST_SAMPLES = 1_000_000_000
"""Tracks times frames, in a project."""
MOST_GRID = 100_000_000
"""Tracks times frames, in a format that has a cell for each, tracked or not."""
MOST_PARTICLES = 20_000_000
"""Of all tracks together. Settings holds the limit for one."""
MOST_BYTES = 2**30
"""Of a file to import, unpacked."""
LONGEST_NAME = 1000


def check_most(count: int, most: int, things: str, where: object = None) -> None:
    if count > most:
        raise PintrackError(f"{f'{where}: ' if where else ''}{count:,} {things}: the limit is {most:,}")


def check_picture(width: int, height: int, where: object) -> None:
    if max(width, height) > MOST_SIDE or width * height > MOST_PIXELS:
        raise PintrackError(
            f"{where}: pictures of {width} x {height}: the limit is {MOST_SIDE:,} pixels a side "
            f"and {MOST_PIXELS // 10**6} megapixels"
        )


def check_tracks(tracks: int, frames: int, where: object = None) -> None:
    check_most(tracks, MOST_TRACKS, "tracks", where)
    check_most(tracks * frames, MOST_SAMPLES, f"positions in {tracks:,} tracks of {frames:,} frames", where)
