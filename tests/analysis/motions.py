"""Motions in pixels. Each gives the positions, the accelerations, and where these mean something."""

import numpy as np

from pintrack import Trajectory

G = 980.0


def trajectory(times, points, visible=True, variances=np.nan):
    count = len(times)
    covariances = np.broadcast_to(variances, count)[:, None, None] * np.eye(2)
    visible = np.broadcast_to(visible, count).copy()
    return Trajectory(np.arange(count), points, visible, np.full(count, "tracked"), covariances, times)


def throw(times):
    points = np.column_stack([50 + 300 * times, 600 - 640 * times + G / 2 * times**2])
    return points, np.tile([0, G], (len(times), 1)), np.ones(len(times), bool)


def swing(times):
    wave, still = 100 * np.exp((5j - 0.2) * times), np.zeros(len(times))
    accelerations = np.column_stack([(wave * (5j - 0.2) ** 2).real, still])
    return np.column_stack([160 + wave.real, 120 + still]), accelerations, still == 0


def bounce(times):
    """Dropped from 400 px, and keeping 80% of its speed. The two frames around each impact do not count."""
    fall = np.sqrt(2 * 400 / G)
    flights = 2 * fall * 0.8 ** np.arange(40)
    impacts = np.cumsum([-fall, *flights])
    flight = np.searchsorted(impacts, times) - 1
    since = times - impacts[flight]
    points = np.column_stack([50 + 100 * times, 500 - G / 2 * since * (flights[flight] - since)])
    near = np.abs(times[:, None] - impacts).min(axis=1) < np.median(np.diff(times))
    return points, np.tile([0, G], (len(times), 1)), ~near


def circle(times):
    spoke = 120 * np.column_stack([np.cos(4 * times), np.sin(4 * times)])
    return 300 + spoke, -16 * spoke, np.ones(len(times), bool)


MOTIONS = {"throw": (throw, 1.3), "swing": (swing, 4), "bounce": (bounce, 4), "circle": (circle, 4)}
"""With their lengths in seconds."""
