"""What the overlays of one frame are drawn from."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pintrack.arrays import Array, Floats
from pintrack.project import FootageReference, Project, Track
from pintrack.project.samples import samples_of
from pintrack.vision.ellipses import CHI2_95

TRAIL_FRAMES = 15


@dataclass(frozen=True, eq=False)
class FrameScene:
    """What the project holds for one frame, with a row for each track."""

    footage: FootageReference
    frame: int
    tracks: list[Track]
    samples: Array
    steps: Array
    clouds: list[Array | None]
    past: Floats
    """(tracks, frames, 2) positions up to and including this frame."""
    future: Floats
    revisions: tuple[int, ...] = ()
    """Of each track's estimates, when they were read."""

    @classmethod
    def of(cls, project: Project, frame: int, tracks: list[Track] | None = None) -> Self:
        tracks = list(project.tracks.values()) if tracks is None else tracks
        ids = [track.id for track in tracks]
        first, last = max(frame - TRAIL_FRAMES, 0), min(frame + TRAIL_FRAMES, len(project.footage) - 1)
        nearby, now = project.estimates.rows(ids, first, last), frame - first
        around, rows = samples_of(project, tracks, nearby, first), nearby[:, now]
        clouds = [project.estimates.clouds.get(serial) for serial in rows["cloud"].tolist()]
        path = np.ascontiguousarray(around["position"])
        revisions = tuple(project.estimates.revisions[key] for key in ids)
        past, future = path[:, : now + 1], path[:, now:]
        return cls(
            project.footage, frame, tracks, around[:, now], rows["step"], clouds, past, future, revisions
        )

    def revised(self, project: Project) -> "FrameScene":
        """Return the scene as it is now, reading only the tracks that have changed."""
        tracks, known = list(project.tracks.values()), self._rows_by_state()
        revisions = tuple(project.estimates.revisions[track.id] for track in tracks)
        rows = [known.get(state, -1) for state in zip(map(id, tracks), revisions, strict=True)]
        if rows == list(range(len(self.tracks))):
            return self
        changed = [index for index, row in enumerate(rows) if row < 0]
        fresh = FrameScene.of(project, self.frame, [tracks[index] for index in changed])
        for row, index in enumerate(changed, len(self.tracks)):
            rows[index] = row
        samples, steps, past, future = (
            np.concatenate([_raw(old), _raw(new)])[rows].view(old.dtype)
            for old, new in zip(self._arrays(), fresh._arrays(), strict=True)
        )
        clouds = self.clouds + fresh.clouds
        return FrameScene(
            self.footage,
            self.frame,
            tracks,
            samples,
            steps,
            [clouds[row] for row in rows],
            past,
            future,
            revisions,
        )

    def take(self, rows: list[int]) -> "FrameScene":
        tracks, clouds = [self.tracks[row] for row in rows], [self.clouds[row] for row in rows]
        samples, steps, past, future = (each[rows] for each in self._arrays())
        return FrameScene(self.footage, self.frame, tracks, samples, steps, clouds, past, future)

    def only(self, track: Track) -> "FrameScene":
        return self.take([[each.id for each in self.tracks].index(track.id)])

    def differences(self, other: "FrameScene") -> tuple[list[int], list[int]]:
        """List the rows of each that the other lacks, or would draw differently."""
        states = self._rows_by_state(), other._rows_by_state()
        ours, theirs = (
            {scene._look(row): row for state, row in own.items() if state not in others}
            for scene, own, others in ((self, *states), (other, *states[::-1]))
        )
        return (
            [row for look, row in ours.items() if look not in theirs],
            [row for look, row in theirs.items() if look not in ours],
        )

    def reach(self) -> tuple[Floats, Floats]:
        """Return the lowest and the highest x and y of each track's overlays. NaN is for none."""
        steps, samples = self.steps, self.samples
        places = [self.past, self.future, steps["measurement"][:, None], steps["prediction"][:, None]]
        for centres, covariances, limits in (
            (steps["prediction"], steps["gate"], steps["gate_limit"][:, None]),
            (samples["position"], samples["covariance"], CHI2_95),
        ):
            radii = np.sqrt(np.abs(covariances[:, ::2] * limits))
            places.append(np.stack([centres - radii, centres + radii], axis=1))
        joined = np.concatenate(places, axis=1).transpose(0, 2, 1).copy()
        low, high = np.fmin.reduce(joined, axis=2), np.fmax.reduce(joined, axis=2)
        for rows, clouds in self.stacked_clouds():
            dots = np.ascontiguousarray(clouds.transpose(0, 2, 1)[:, :2])
            low[rows] = np.fmin(low[rows], np.fmin.reduce(dots, axis=2))
            high[rows] = np.fmax(high[rows], np.fmax.reduce(dots, axis=2))
        return low, high

    def stacked_clouds(self) -> list[tuple[list[int], Array]]:
        """List rows with their clouds, for each size: regions and accepted estimates have their own."""
        sizes: dict[int, dict[int, Array]] = {}
        for row, cloud in enumerate(self.clouds):
            if cloud is not None:
                sizes.setdefault(len(cloud), {})[row] = cloud
        return [(list(clouds), np.array(list(clouds.values()))) for clouds in sizes.values()]

    def _arrays(self) -> tuple[Array, Array, Array, Array]:
        return self.samples, self.steps, self.past, self.future

    def _rows_by_state(self) -> dict[tuple[int, int], int]:
        # Tracks are immutable, and a scene keeps its own alive, so that no other can have their address.
        states = zip(map(id, self.tracks), self.revisions, strict=True)
        return {state: row for row, state in enumerate(states)}

    def _look(self, row: int) -> object:
        track, cloud = self.tracks[row], self.clouds[row]
        arrays = [each[row] for each in self._arrays()] + ([] if cloud is None else [cloud])
        return track.id, track.colour, *(each.tobytes() for each in arrays)  # NaN equals itself only as bytes


def _raw(records: Array) -> Array:
    """NumPy copies records field by field, which is many times slower."""
    return records.view((np.void, records.itemsize))
