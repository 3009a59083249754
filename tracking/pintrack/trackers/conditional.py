"""The conditional linear and particle filters of Arnaud, Mémin and Cernuschi-Frías (2005, figures 9, 10)."""

from collections.abc import Sequence

import numpy as np

from pintrack.arrays import Array, Bools, Floats
from pintrack.compiled import over_rows
from pintrack.filters import kalman, particles
from pintrack.filters.gates import gate_limit, largest_variance
from pintrack.trackers.base import PointTracker, State, generators_for, positions_of
from pintrack.trackers.pins import Pin
from pintrack.trackers.scene import Pair, Scene
from pintrack.trackers.settings import Settings
from pintrack.trackers.steps import PIN_VARIANCE, Verdict, blank_steps, packed, unpacked
from pintrack.vision import matching
from pintrack.vision.local_motion import local_motions, residual_variances
from pintrack.vision.motion import TERMS
from pintrack.vision.reference import cut_sources, render_references, update_references

import os

P = lambda k, d: float(os.environ.get(k, d))
_LEAST_Q = P("LQ", 0.1)
_SURE_VARIANCE = P("SURE", 1.5)  # px²; above this the estimate is too loose to update the reference by


def moves_alone(scene: Scene, settings: Settings, points: Floats, frame: int, direction: int) -> Bools:
    """Tell which points need local dynamics: those on the motion map, unless the method leaves no choice."""
    if settings.method in ("clf", "cnlf"):
        return np.full(len(points), settings.method == "cnlf")
    moving = scene.motion_map(frame, frame + direction, settings)
    scale = round(scene.footage.width / moving.shape[1])
    columns, rows = np.clip(np.rint(points / scale), 0, np.array(moving.shape[::-1]) - 1).astype(int).T
    return np.asarray(moving[rows, columns])


class ConditionalTracker(PointTracker):
    """Runs `clf`, `cnlf`, or for `conditional` whichever the motion map picks for each point."""

    @property
    def side(self) -> int:
        return max(self.settings.window or int(P("W", 13)), 5) | 1

    def start(self, pins: Sequence[Pin], direction: int) -> State:
        frame, points, count = pins[0].frame, positions_of(pins), len(pins)
        sources, extents = cut_sources(self.scene.pyramid(frame).level(0), points, self.side)
        generators = generators_for(pins, direction, self.settings.seed)
        size = 1 if self.settings.method == "clf" else self.settings.particles
        normals = np.array([generator.standard_normal((size, 2)) for generator in generators])
        identities = np.tile(np.eye(2), (count, 1, 1))
        return {
            "local": moves_alone(self.scene, self.settings, points, frame, direction),
            "mean": points,
            "covariance": PIN_VARIANCE * identities,
            "cloud": points[:, None] + np.sqrt(PIN_VARIANCE) * normals,
            "weights": np.full((count, size), 1 / size),
            "generator": generators,
            "noise": PIN_VARIANCE * identities,  # the last finite R, which the gate needs in advance
            "drift": np.zeros((count, 2)),  # the last motion relative to the dominant one
            "misses": np.zeros(count),
            "quality": np.ones(count),
            "source": sources,
            "extent": extents,
            "warp": identities,
            "gain": np.ones(count),
        }

    def step(self, state: State, prepared: Pair, hidden: Bools) -> tuple[Array, Array | None]:
        pair, local, old = prepared, state["local"], state["mean"]
        camera, transition = pair.dominant.displacement(old), pair.dominant.jacobian(old)
        mean = old + camera
        spread = kalman.predict_covariance(state["covariance"], transition, np.zeros((2, 2)))
        if local.any():
            moved = self._move(state["cloud"][local], pair, camera[local], state["drift"][local])
            mean[local], spread[local] = particles.moments(moved, state["weights"][local])
        mean = self.confine(mean)
        process_noise = self._process_noise(state, pair, mean - old)
        covariance = spread + process_noise
        if self.settings.update_reference:
            state["warp"] = state["warp"] @ np.linalg.inv(transition)

        steps = self._measure(state, pair, mean, covariance + state["noise"], hidden)
        taken = steps["verdict"] == Verdict.TAKEN
        measurement, noise = steps["measurement"].astype(np.float64), state["noise"]
        linear = taken & ~local
        mean[linear], covariance[linear] = kalman.update(
            mean[linear], covariance[linear], measurement[linear], noise[linear]
        )
        clouds = None
        if local.any():
            clouds = np.full((*state["weights"].shape, 3), np.nan, np.float32)
            mean[local], covariance[local], clouds[local] = self._draw(
                state, moved, process_noise[local], measurement[local], taken[local]
            )
            steps["sample_size"][local] = particles.effective_size(clouds[local, :, 2])

        tracked = taken & (state["misses"] == 0)
        state["drift"][tracked] = (mean - old - camera)[tracked]
        state["misses"] = np.where(steps["visible"], 0, state["misses"] + 1)
        state["mean"], state["covariance"] = mean, covariance
        if self.settings.update_reference:
            sure = taken & (largest_variance(covariance) < _SURE_VARIANCE)
            rows = sure, mean, state["source"], state["extent"], state["warp"], state["gain"]
            over_rows(update_references, (pair.after.level(0), self.side + int(P("WU", 6))), rows)
        steps["position"], steps["covariance"] = mean, packed(covariance)
        steps["visible"] &= self.scene.contains(mean)
        return steps, clouds

    def _move(self, clouds: Floats, pair: Pair, camera: Floats, drift: Floats) -> Floats:
        """Carry each particle by the motion of its own support: the dynamics (16), before the noise."""
        shifts = np.empty_like(clouds)
        shared = pair.before, pair.after, self.settings.support, TERMS[self.settings.local_model]
        over_rows(local_motions, shared, (clouds, np.stack([camera, camera + drift], axis=1), shifts))
        return self.confine(clouds + shifts)

    def _process_noise(self, state: State, pair: Pair, shifts: Floats) -> Floats:
        variances = np.full(len(shifts), self.settings.process_noise**2)
        if not self.settings.process_noise:
            residual_variances(pair.before, pair.after, pair.noise, state["mean"], shifts, variances)
            variances = P("QS", 1) * variances + _LEAST_Q
            variances += state["local"] * (
                P("QL", 0.5) + P("QM", 4) * np.minimum(state["misses"], 12) ** P("QP", 1)
            )
        return variances[:, None, None] * np.eye(2)

    def _measure(self, state: State, pair: Pair, centres: Floats, gates: Floats, hidden: Bools) -> Array:
        """Return steps that hold the gate, the match and the verdict. Keep R in the state if it is finite."""
        count, limit = len(centres), gate_limit(self.settings.gate / 100)
        references, known = np.empty((2, count, self.side, self.side), np.float32)
        render_references(state["source"], state["extent"], state["warp"], state["gain"], references, known)
        found = np.empty((count, matching.COLUMNS))
        shared = pair.after.level(0), pair.noise, limit
        over_rows(matching.measure, shared, (references, known, centres, gates, found))
        found[hidden] = np.nan

        quality = found[:, matching.CORRELATION]
        area = np.sqrt(np.linalg.det(gates))
        bar = np.minimum(
            state["quality"]
            - P("DROP", 0.2)
            + P("AR", 0.03) * np.log(np.maximum(area, 1)) * (state["misses"] > 0),
            P("CAP", 0.9),
        )
        alike = (quality > np.maximum(bar, P("MINQ", 0.5))) | (found[:, matching.WITHIN_NOISE] == 1)
        steps = blank_steps(count)
        steps["verdict"] = np.select(
            [hidden, np.isnan(quality), found[:, matching.UNIFORM] == 1, ~alike],
            [Verdict.PINNED_HIDDEN, Verdict.OUTSIDE, Verdict.UNIFORM, Verdict.MISMATCH],
            Verdict.TAKEN,
        )
        taken = steps["verdict"] == Verdict.TAKEN
        state["quality"][taken] += P("RATE", 0.2) * (quality - state["quality"])[taken]
        noise = found[taken, matching.R_XX : matching.R_YY + 1]
        state["noise"][taken], steps["measurement_covariance"][taken] = unpacked(noise), noise
        steps["visible"] = alike
        steps["prediction"], steps["gate"], steps["gate_limit"] = centres, packed(gates), limit
        steps["measurement"], steps["quality"] = found[:, [matching.X, matching.Y]], quality
        return steps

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
        # The moments of the mixture that the particles were drawn from: the same in the limit, with less
        # sampling noise, and positive even when one particle has all the weight.
        mean, covariance = particles.moments(centres, weights)
        return mean, covariance + spread, np.dstack([clouds, weights])
