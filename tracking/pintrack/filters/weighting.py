"""How much each sample counts, given its residual and the variance that was stated for it."""

import numpy as np

from pintrack.arrays import Floats

OUTLIER = 4.5
"""Standard deviations."""


def robust_deviation(residuals: Floats) -> float:
    """Estimate it from the upper quartile, which neither outliers nor a point at rest can move far."""
    rank = 3 * len(residuals) // 4
    quartile = float(np.partition(np.abs(residuals), rank)[rank]) / 1.15
    return max(quartile * (1 + 3 / len(residuals)), 0.1 * float(np.sqrt(np.mean(residuals**2))))


def trusted(residuals: Floats, variances: Floats) -> Floats:
    """Return weights around 1: the power of the stated variances that the residuals bear out, if any."""
    known = np.isfinite(variances) & (variances > 0)
    if not known.any() or np.ptp(variances[known]) == 0 or not residuals.any():
        return np.ones(len(residuals))
    logs = np.zeros(len(residuals))
    logs[known] = np.log(variances[known])
    logs[known] = np.clip(logs[known] - np.median(logs[known]), -6, 9)

    def cost(power: float) -> float:
        scaled = residuals * np.exp(-power / 2 * logs)
        squares = np.minimum(scaled**2, (OUTLIER * robust_deviation(scaled)) ** 2)
        return float(len(logs) * np.log(squares.mean()) + power * logs.sum() + 6 * (power > 0))

    return np.exp(-min((0.0, 0.5, 1.0), key=cost) * logs)
