"""How noisy the detections are and how the targets move, read off the detections themselves.

Lengths are measured in each detection's own size, so that one set of defaults serves cells and people,
near and far.
"""

from dataclasses import dataclass

import numpy as np

from pintrack.arrays import Floats, Ints
from pintrack.filters import motion_models
from pintrack.model.detections import Detections, as_complex
from pintrack.trackers.targets.settings import LinkSettings

LAG = 4
STEADY = 0.5
"""Two steps are alike if they differ by less than this share of the shorter."""
DOUBTFUL = 0.85
OUTLIER = 3.0
"""How many times the root mean square of the smaller samples a sample may be."""
FEWEST = 8
"""With fewer samples than this, a variance keeps its usual value."""
# Standard deviations, in sizes: the usual one, and the least that is believed.
NOISE = 0.05, 0.01
AGILITY = 0.05, 0.007
SPEED = 0.5, 0.05
SIZE_NOISE = 0.1, 0.03
SIZE_DRIFT = 0.02, 0.01


@dataclass(frozen=True, eq=False)
class NoiseModel:
    """Arrays have a row for each detection. Variances are in square pixels, for x and for y."""

    sizes: Floats
    units: Floats
    """The side of a square of the same area."""
    noise: Floats
    agility: Floats
    speed: Floats
    size_noise: Floats
    """One variance for the logarithm of a width, and one for that of a height."""
    size_drift: Floats
    """How much those variances grow with each frame, as a target turns or comes nearer."""
    trust: Floats
    """The score as a chance that the detection is real."""

    @property
    def worth(self) -> Floats:
        """What each detection does to show that its track is real: 1 if it is sure, under 0 if doubtful."""
        return np.maximum((self.trust - DOUBTFUL) / (1 - DOUBTFUL), -0.25)


def estimate_noise(detections: Detections, settings: LinkSettings) -> NoiseModel:
    sizes = likely_sizes(detections)
    units = np.sqrt(sizes.prod(axis=1))
    earlier, later = detections.mutual_links()
    steps = (detections.positions[later] - detections.positions[earlier]) / units[earlier, None]
    speed = _mean_square(steps, SPEED[1])
    sound = (steps**2).sum(axis=1) < OUTLIER**2 * _bounded(speed, SPEED).sum()
    earlier, later = earlier[sound], later[sound]
    following = np.full(len(detections) + 1, len(detections))  # the last row stands for none
    following[earlier] = later

    def ahead(frames: int) -> tuple[Ints, Ints, Ints]:
        """List the rows whose chain goes on for twice this long, with its middle and its end."""
        middle = np.arange(len(following))
        for _ in range(frames):
            middle = following[middle]
        first = np.flatnonzero(middle[middle] < len(detections))
        return first, middle[first], middle[middle[first]]

    def bend(frames: int) -> Floats:
        first, middle, last = ahead(frames)
        places = detections.positions
        return _mean_square(
            (places[first] - 2 * places[middle] + places[last]) / units[middle, None], 4 * NOISE[1]
        )

    # A second difference over k frames has the variance 6 noise + agility (2 k³ + k) / 3.
    lag = LAG if len(ahead(LAG)[0]) >= 10 * FEWEST else 2
    short, long = bend(1), bend(lag)
    agility = np.minimum((long - short) / ((2 * lag**3 + lag) / 3 - 1), short)
    agility = np.where(np.isnan(agility), short / 2, agility)
    noise = (short - np.maximum(agility, 0)) / 6
    size_noise = _mean_square(np.log(sizes[later] / sizes[earlier]), SIZE_NOISE[1]) / 2
    first, _, last = ahead(lag)
    size_drift = (_mean_square(np.log(sizes[last] / sizes[first]), SIZE_NOISE[1]) - 2 * size_noise) / (
        2 * lag
    )
    trust = _trust(detections.scores)

    def in_pixels(variance: Floats, bounds: tuple[float, float], given: float = 0.0) -> Floats:
        if given:
            return np.full((len(units), 2), max(given, 1e-3) ** 2)
        # A target may turn, so neither axis is held to much less than the other.
        return np.asarray(units[:, None] ** 2 * _bounded(np.maximum(variance, variance.max() / 4), bounds))

    doubt = 1.0 if settings.measurement_noise else (1 + 4 * (1 - trust[:, None])) ** 2
    noise, agility = (
        in_pixels(noise, NOISE, settings.measurement_noise),
        in_pixels(agility, AGILITY, settings.process_noise),
    )
    speed = in_pixels(speed, SPEED, 1.0 if settings.literal else 0.0)
    if not settings.literal:
        dashes, swerves = _bursts(detections)
        speed = np.maximum(np.where(dashes > 2 * speed.sum(axis=1, keepdims=True), dashes, speed), agility)
        if not settings.process_noise:
            usual = (6 * noise + agility).sum(axis=1, keepdims=True)
            agility = np.where(swerves > OUTLIER**2 * usual / 2, swerves / 2, agility)
    return NoiseModel(
        sizes,
        units,
        noise * doubt,
        agility,
        speed,
        _bounded(size_noise, SIZE_NOISE),
        _bounded(size_drift, SIZE_DRIFT),
        trust,
    )


def motion_model(settings: LinkSettings, noise_model: NoiseModel) -> motion_models.MotionModel:
    if settings.motion in ("g-h", "g-h-k"):
        agility, noise = (float(np.median(each)) for each in (noise_model.agility, noise_model.noise))
        g = settings.g or motion_models.steady_g(agility, noise)
        return motion_models.g_h(g) if settings.motion == "g-h" else motion_models.g_h_k(min(g, 0.95))
    if settings.motion == "turning":
        return motion_models.Turning()
    if settings.motion == "acceleration":
        return motion_models.damped_acceleration()
    return motion_models.constant_velocity()


def _bursts(detections: Detections) -> tuple[Floats, Floats]:
    """Return each detection's squared step and change of step, where it is plainly on the move, or else 0.

    One fast target among many slow ones, or a dash after a long rest, is lost in any average. Chance seldom
    gives three like steps in a row, so those are believed however long they are.
    """
    count, (earlier, later) = len(detections), detections.mutual_links()
    following, preceding = np.full((2, count + 1), count)
    following[earlier], preceding[later] = later, earlier
    steps = np.full(count + 1, np.nan, complex)
    steps[earlier] = as_complex(detections.positions[later] - detections.positions[earlier])
    lengths, bends = np.abs(steps), np.abs(steps - steps[preceding])
    steady = bends < STEADY * np.minimum(lengths, lengths[preceding])
    middle = steady & steady[following]
    sure = np.where(middle | middle[following] | middle[preceding], lengths, 0)
    dashes = np.maximum(sure, sure[preceding])
    swerves = np.minimum(np.nan_to_num(bends), 2 * dashes)
    # The filter must expect a change of velocity a frame before it shows.
    return dashes[:-1, None] ** 2, np.maximum(swerves, swerves[following])[:-1, None] ** 2


def _bounded(variance: Floats, bounds: tuple[float, float]) -> Floats:
    usual, least = bounds
    return np.where(np.isnan(variance), usual**2, np.maximum(variance, least**2))


def _mean_square(samples: Floats, least: float) -> Floats:
    """Leave out what wrong links give, by widening from the smallest samples until no more are near."""
    if len(samples) < FEWEST:
        return np.full(2, np.nan)
    squares = samples**2
    squares = squares[np.argsort(squares.sum(axis=1))]
    means = squares.cumsum(axis=0) / np.arange(1, len(squares) + 1)[:, None]
    beyond = squares[1:].sum(axis=1) > OUTLIER**2 * np.maximum(means[:-1].sum(axis=1), least**2)
    beyond[: len(squares) // 3] = False
    return np.asarray(means[np.append(beyond, True).argmax()])


def likely_sizes(detections: Detections) -> Floats:
    """Return each width and height, with a likely one in place of any that is missing."""
    sized = detections.sizes[:, :1] > 0
    if sized.any():
        return np.where(
            sized, np.maximum(detections.sizes, 1e-3), np.median(detections.sizes[sized[:, 0]], axis=0)
        )
    # Points get a size from their spacing and their steps: what "close" means is all that hangs on it.
    spacings = detections.nearest(detections.frames, detections.positions, 2)[0]
    steps = detections.nearest(detections.frames + 1, detections.positions)[0]
    spacing, step = (np.median(each) for each in (spacings, steps))
    side = min(spacing / 3, max(8 * step, np.ptp(detections.positions, axis=0).max() / 40))
    return np.full_like(detections.sizes, side if 0 < side < np.inf else 1.0)


def _trust(scores: Floats) -> Floats:
    known = scores[~np.isnan(scores)]
    if not len(known) or known.min() == known.max():
        return np.ones(len(scores))
    if known.min() < 0 or known.max() > 1:
        # Scores on a scale of their own say only which detections are the weaker.
        ranks = np.searchsorted(np.sort(known), scores, "right") / len(known)
        return np.asarray(np.minimum(0.5 + 1.5 * ranks, 1.0))
    # Nor is a detector doubted throughout because its best scores are modest.
    return np.asarray(np.minimum(np.nan_to_num(scores / max(np.quantile(known, 0.75), 1e-9), nan=1.0), 1.0))
