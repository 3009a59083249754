"""Motion models of a target whose position is measured, each with its filter, batched over targets.

A state begins x, y, vx, vy, and time is counted in frames. Means are (targets, n) and covariances
(targets, n, n). `agility` is (targets, 2): the variance in x and y of one frame's change of velocity.
"""

import math

import numpy as np

from pintrack.arrays import Floats
from pintrack.filters.kalman import apply, predict_covariance, symmetric

Gaussians = tuple[Floats, Floats]
_ADJUGATE, _HALVES = np.fliplr(np.diag([1.0, -1, -1, 1])).copy(), np.full((4, 4), 0.5)


def diagonal(variances: Floats) -> Floats:
    return variances[..., None] * np.eye(variances.shape[-1])


def transposed(matrices: Floats) -> Floats:
    """A copy, since NumPy multiplies a stack of small matrices far more slowly through a view."""
    return matrices.mT.copy()


def determinant(matrices: Floats) -> Floats:
    """Of symmetric 2 x 2 matrices."""
    return np.asarray(matrices[..., 0, 0] * matrices[..., 1, 1] - matrices[..., 0, 1] ** 2)


class MotionModel:
    """A Kalman filter with linear dynamics, unless a subclass says otherwise."""

    def __init__(self, transition: Floats, driven: Floats) -> None:
        """`driven` is (2, n): how much of the agility in x and in y each part of the state takes."""
        self.transition, self.size = transition, len(transition)
        self._identity, self._observation = np.eye(self.size), np.eye(2, self.size)
        spreading = np.kron(transition, transition).T.reshape(-1, self.size, self.size)
        self._spreading = symmetric(spreading.astype(np.float64)).reshape(self.size**2, -1)
        self._driven = diagonal(driven).reshape(2, -1)

    def start(self, positions: Floats, noise: Floats, speed: Floats, agility: Floats) -> Gaussians:
        """Begin at rest, with these variances in x and y: of position, velocity and acceleration."""
        mean = np.zeros((len(positions), self.size))
        mean[:, :2] = positions
        return mean, diagonal(np.hstack([noise, speed, agility])[:, : self.size])

    def move(self, mean: Floats) -> tuple[Floats, Floats]:
        """Return the states a frame later, and the Jacobian of that step."""
        return mean @ self.transition.T, self.transition

    def process_noise(self, agility: Floats) -> Floats:
        return np.asarray(agility.dot(self._driven)).reshape(-1, self.size, self.size)

    def predict(self, mean: Floats, covariance: Floats, process_noise: Floats) -> Gaussians:
        # F P F' for all targets in one product. Averaging with the transpose is part of the matrix.
        moved = covariance.reshape(-1, self.size**2).dot(self._spreading).reshape(covariance.shape)
        return mean.dot(self.transition.T), moved + process_noise

    def gain(self, covariance: Floats, noise: Floats) -> Floats:
        # The inverse by hand: np.linalg.inv would take longer than all the rest of a step.
        spread = (covariance[:, :2, :2] + noise).reshape(-1, 4)
        adjugate = spread.dot(_ADJUGATE)
        inverse = adjugate / (spread * adjugate).dot(_HALVES)
        return np.asarray(covariance[:, :, :2] @ inverse.reshape(-1, 2, 2))

    def correct(
        self, mean: Floats, covariance: Floats, gain: Floats, innovation: Floats, noise: Floats
    ) -> Gaussians:
        """Joseph's form, which is right for any gain: the best one, a fixed one, or 0 for no measurement."""
        rest = self._identity - gain @ self._observation
        posterior = rest @ covariance @ transposed(rest) + gain @ noise @ transposed(gain)
        return mean + apply(gain, innovation), posterior

    def optimal(self) -> "MotionModel":
        """The same dynamics with Kalman's gain, which a smoother needs."""
        return self


def _in_the_plane(rows: list[list[float]]) -> Floats:
    """Repeat a matrix for one axis on both."""
    return np.kron(rows, np.eye(2)).astype(np.float64)


def constant_velocity() -> MotionModel:
    return MotionModel(_in_the_plane([[1, 1], [0, 1]]), _in_the_plane([[0, 1]]))


def damped_acceleration(damping: float = 0.1) -> MotionModel:
    """The model of Pinho and Tavares (2009), whose process noise is the same on every part of the state."""
    return MotionModel(_in_the_plane([[1, 1, 0.5], [0, 1, 1], [0, 0, damping]]), _in_the_plane([[1, 1, 1]]))


class FixedGain(MotionModel):
    """A g-h or g-h-k filter. Its covariance is that of its error under the model, so it has a gate too."""

    def __init__(self, transition: Floats, driven: Floats, gains: list[float]) -> None:
        super().__init__(transition, driven)
        self._kalman = MotionModel(transition, driven)
        self._gain = _in_the_plane([[each] for each in gains])

    def gain(self, covariance: Floats, noise: Floats) -> Floats:
        return np.broadcast_to(self._gain, (len(covariance), self.size, 2))

    def optimal(self) -> MotionModel:
        return self._kalman


def g_h(g: float) -> FixedGain:
    """h is that of the Kalman filter which settles at this g."""
    return FixedGain(_in_the_plane([[1, 1], [0, 1]]), _in_the_plane([[0, 1]]), [g, g * g / (2 - g)])


def g_h_k(g: float) -> FixedGain:
    """h and k are those of the Kalman filter which settles at this g."""
    h = 2 * (2 - g) - 4 * math.sqrt(1 - g)
    k = h * h / (4 * g)
    transition = _in_the_plane([[1, 1, 0.5], [0, 1, 1], [0, 0, 1]])
    # The acceleration is taken to change over some four frames.
    return FixedGain(transition, _in_the_plane([[0, 1, 1 / 16]]), [g, h, 2 * k])


def steady_g(agility: float, noise: float) -> float:
    """Return the g at which the constant-velocity Kalman filter settles: h² / (1 - g) = agility / noise."""
    # With u = (1 - g) + 1 / (1 - g), the quartic in g becomes (u - 2)² = ratio (u + 2).
    ratio = agility / noise
    u = 2 + ratio / 2 + math.sqrt(ratio * (ratio + 16)) / 2
    return 1 - 2 / (u + math.sqrt(u * u - 4))


class Turning(MotionModel):
    """An extended Kalman filter on a coordinated turn. The fifth part of the state is radians a frame."""

    def __init__(self, first_turn: float = 0.1, steering: float = 0.02) -> None:
        """Standard deviations: of a new target's rate of turn, and of its change over a frame."""
        super().__init__(np.eye(5), np.eye(2, 5, 2))
        self._first_turn = first_turn**2
        self._steering = np.diag([0, 0, 0, 0, steering**2])

    def start(self, positions: Floats, noise: Floats, speed: Floats, agility: Floats) -> Gaussians:
        return super().start(positions, noise, speed, np.full_like(agility, self._first_turn))

    def process_noise(self, agility: Floats) -> Floats:
        return np.asarray(super().process_noise(agility) + self._steering)

    def predict(self, mean: Floats, covariance: Floats, process_noise: Floats) -> Gaussians:
        moved, jacobian = self.move(mean)
        return moved, predict_covariance(covariance, jacobian, process_noise)

    def move(self, mean: Floats) -> tuple[Floats, Floats]:
        # As complex numbers, the velocity turns by exp(i w) and the position moves by its integral.
        velocity, angle = mean[:, 2] + 1j * mean[:, 3], 1j * mean[:, 4]
        turn, straight = np.exp(angle), np.abs(angle) < 1e-4
        safe = np.where(straight, 1, angle)
        arc = np.where(straight, 1 + angle / 2 + angle**2 / 6, (turn - 1) / safe)
        arc_slope = 1j * np.where(straight, 0.5 + angle / 3, (turn - arc) / safe)
        jacobian = np.tile(self.transition, (len(mean), 1, 1))
        for row, factor, slope in ((0, arc, arc_slope), (2, turn, 1j * turn)):
            columns = np.stack([factor, 1j * factor, slope * velocity], axis=1)
            jacobian[:, row, 2:], jacobian[:, row + 1, 2:] = columns.real, columns.imag
        moved = mean.copy()
        moved[:, :4] = apply(jacobian[:, :4, :4], mean[:, :4])
        return moved, jacobian
