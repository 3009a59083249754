"""The conditional linear and particle filters of Arnaud, Mémin and Cernuschi-Frías (2005, figures 9, 10)."""

from collections.abc import Sequence

import numpy as np

from pintrack.arrays import Array, Bools, Floats
from pintrack.compiled import over_rows
from pintrack.filters import kalman, particles
from pintrack.model.pin import Pin
from pintrack.model.step import PIN_VARIANCE, Verdict, packed
from pintrack.trackers.base import Reports
from pintrack.trackers.points.base import State, TableTracker, generators_for, positions_of
from pintrack.trackers.points.measurement import carry_references, measure, refit_references, start_references
from pintrack.trackers.scene import Pair, Scene
from pintrack.trackers.settings import Settings
from pintrack.vision.local_motion import local_motions, residual_variances
from pintrack.vision.motion import TERMS

_LEAST_Q = 0.1  # px², for the dominant motion
_LEAST_LOCAL_Q = 0.4  # a small support has fewer pixels to go by
_SPEED_ERROR = 0.15  # of a point's own speed: blur grows with it, and so does the error of coasting
_LONGEST_COAST = 12  # frames after which Q stops growing


def moves_alone(scene: Scene, settings: Settings, points: Floats, frame: int, direction: int) -> Bools:
    """Tell which points need local dynamics: those on the motion map, unless the method leaves no choice."""
    if settings.method in ("clf", "cnlf"):
        return np.full(len(points), settings.method == "cnlf")
    moving = scene.motion_map(frame, frame + direction, settings)
    scale = round(scene.footage.width / moving.shape[1])
    columns, rows = np.clip(np.rint(points / scale), 0, np.array(moving.shape[::-1]) - 1).astype(int).T
    return np.asarray(moving[rows, columns])


class ConditionalTracker(TableTracker):
    """Runs `clf`, `cnlf`, or for `conditional` whichever the motion map picks for each point."""

    def start(self, pins: Sequence[Pin], tracks: Sequence[Sequence[Pin]], direction: int) -> State:
        frame, points, count = pins[0].frame, positions_of(pins), len(pins)
        generators = generators_for(pins, direction, self.settings.seed)
        size = 1 if self.settings.method == "clf" else self.settings.particles
        normals = np.array([generator.standard_normal((size, 2)) for generator in generators])
        pair = self.prepare(frame, frame + direction)
        return start_references(pair, self.scene.tint(frame), points, self.settings) | {
            "local": moves_alone(self.scene, self.settings, points, frame, direction),
            "mean": points,
            "covariance": np.tile(PIN_VARIANCE * np.eye(2), (count, 1, 1)),
            "cloud": points[:, None] + np.sqrt(PIN_VARIANCE) * normals,
            "weights": np.full((count, size), 1 / size),
            "generator": generators,
            "drift": np.zeros((count, 2)),  # the recent motion relative to the dominant one
            "slip": np.zeros(count),  # the recent squared error of the prediction
            "misses": np.zeros(count),  # frames since the point was last seen
            "age": np.zeros(count),  # frames that drift and slip have learnt from
        }

    def step(self, state: State, prepared: Pair, hidden: Bools) -> Reports:
        pair, local, old = prepared, state["local"], state["mean"]
        camera, transition = pair.dominant.displacement(old), pair.dominant.jacobian(old)
        mean = old + camera
        spread = kalman.predict_covariance(state["covariance"], transition, np.zeros((2, 2)))
        if local.any():
            moved = self._move(state, pair, camera[local])
            mean[local], spread[local] = particles.moments(moved, state["weights"][local])
        mean = self.confine(mean)
        process_noise = self._process_noise(state, pair, mean - old, camera)
        covariance = self.bound(spread + process_noise)

        carry_references(state, pair, transition, self.settings)
        steps, clean = self._measure(state, pair, mean, covariance + state["noise"], hidden)
        taken = steps["verdict"] == Verdict.TAKEN
        measurement = steps["measurement"].astype(np.float64)
        linear = taken & ~local
        mean[linear], covariance[linear] = kalman.update(
            mean[linear], covariance[linear], measurement[linear], state["noise"][linear]
        )
        clouds = None
        if local.any():
            clouds = np.full((*state["weights"].shape, 3), np.nan, np.float32)
            mean[local], covariance[local], clouds[local] = self._draw(
                state, moved, process_noise[local], measurement[local], taken[local]
            )
            steps["sample_size"][local] = particles.effective_size(clouds[local, :, 2])

        state["mean"], state["covariance"] = mean, covariance
        steps["position"], steps["covariance"] = mean, packed(covariance)
        self._learn_motion(state, steps, clean, mean - old - camera)
        refit_references(state, pair, clean, self.settings)
        steps["visible"] &= self.scene.contains(mean)
        return Reports(steps, clouds)

    def _measure(
        self, state: State, pair: Pair, centres: Floats, gates: Floats, hidden: Bools
    ) -> tuple[Array, Bools]:
        return measure(state, pair, centres, gates, hidden, self.settings)

    def _move(self, state: State, pair: Pair, camera: Floats) -> Floats:
        """Carry each particle by the motion of its own support: the dynamics (16), before the noise."""
        clouds, drift, misses = (state[name][state["local"]] for name in ("cloud", "drift", "misses"))
        shifts, expected = np.empty_like(clouds), camera + drift
        shared = pair.before, pair.after, self.settings.support, TERMS[self.settings.local_model]
        over_rows(local_motions, shared, (clouds, np.stack([camera, expected], axis=1), shifts))
        if self.settings.literal:
            return self.confine(clouds + shifts)
        # On a hidden point's support, a motion unlike its own is that of what covers it.
        tolerance = np.where(misses > 0, 1.5 + 2 * _SPEED_ERROR * np.hypot(*drift.T), np.inf)
        covered = np.linalg.norm(shifts - expected[:, None], axis=-1) > tolerance[:, None]
        return self.confine(clouds + np.where(covered[..., None], expected[:, None], shifts))

    def _process_noise(self, state: State, pair: Pair, shifts: Floats, camera: Floats) -> Floats:
        variances = np.full(len(shifts), self.settings.process_noise**2 + 1e-6)
        if self.settings.process_noise:
            return np.asarray(variances[:, None, None] * np.eye(2))
        residual_variances(pair.before, pair.after, pair.noise, state["mean"], shifts, variances)
        if self.settings.literal:
            variances += np.where(state["local"], _LEAST_LOCAL_Q, _LEAST_Q)
            return np.asarray(variances[:, None, None] * np.eye(2))
        # The residuals around a hidden point are its cover's. Its error is one of velocity, and so the
        # same on every frame, which a Q that grows with time accounts for.
        misses = np.minimum(state["misses"], _LONGEST_COAST)
        coasting = np.minimum(state["slip"], 4) + _SPEED_ERROR**2 * (state["drift"] ** 2).sum(axis=1)
        own = _LEAST_LOCAL_Q + _SPEED_ERROR**2 * ((shifts - camera) ** 2).sum(axis=1)
        variances = np.where(misses > 0, misses * coasting, variances)
        variances += np.where(state["local"], own, _LEAST_Q)
        # An abrupt change of motion is as likely to mean that the support has caught the background.
        swerve = (shifts - camera - state["drift"]) * (state["local"] & (state["age"] > 0))[:, None]
        return np.asarray(variances[:, None, None] * np.eye(2) + kalman.outer(swerve) / 2)

    @staticmethod
    def _learn_motion(state: State, steps: Array, clean: Bools, own: Floats) -> None:
        followed = clean & (state["misses"] == 0)
        state["age"] += followed
        rate = followed * np.maximum(1 / np.maximum(state["age"], 1), 0.4)
        change = own - state["drift"]
        # One wild frame must not set the course for a whole occlusion.
        bounded = change / np.maximum(1, np.hypot(*change.T) / np.where(state["age"] > 1, 3, np.inf))[:, None]
        refused = steps["verdict"] != Verdict.TAKEN
        state["drift"] += rate[:, None] * bounded + 0.1 * refused[:, None] * change
        state["slip"] += rate * (((steps["position"] - steps["prediction"]) ** 2).sum(axis=1) - state["slip"])
        state["misses"] = np.where(steps["visible"], 0, state["misses"] + 1)

    def _draw(
        self, state: State, moved: Floats, process_noise: Floats, measurement: Floats, taken: Bools
    ) -> tuple[Floats, Floats, Floats]:
        """Draw and weigh the new particles. Return their mean, their covariance and the weighted cloud."""
        local = state["local"]
        weights, generators = state["weights"][local], state["generator"][local]
        centres, spread = moved.copy(), process_noise.copy()
        centres[taken], spread[taken], weights[taken] = particles.optimal_proposal(
            moved[taken],
            weights[taken],
            process_noise[taken],
            measurement[taken],
            state["noise"][local][taken],
        )
        normals = np.array([generator.standard_normal(moved.shape[1:]) for generator in generators])
        clouds = particles.diffuse(centres, spread, normals)
        uniforms = np.array([generator.random() for generator in generators])
        state["cloud"][local], state["weights"][local] = particles.resample(clouds, weights, uniforms)
        if self.settings.literal:
            mean, covariance = particles.moments(clouds, weights)
            # One particle may have all the weight, and a covariance must stay positive.
            return mean, self.bound(covariance + 1e-6 * np.eye(2)), np.dstack([clouds, weights])
        # The moments of the mixture that the particles were drawn from: the same in the limit, with less
        # sampling noise, and positive even when one particle has all the weight.
        mean, covariance = particles.moments(centres, weights)
        return mean, covariance + spread, np.dstack([clouds, weights])
