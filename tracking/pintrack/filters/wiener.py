"""A Kalman filter and smoother for one coordinate whose highest derivative is a random walk.

The state is the coordinate and its derivatives. The filter keeps the triangular root of the information, as
rows [R | z] with R state = z + unit noise. So "nothing is known" is exact, at the start and after a bounce,
and no digits are lost when thousands of frames pin down one parabola. Variances are in units of the noise's.
"""

import math

import numpy as np

from pintrack.arrays import Floats, Ints
from pintrack.compiled import lean, on_stack, part
from pintrack.filters.rotations import LANES, aim, mix, rotate

MOST = 6
"""States. A row has its right-hand side in this column."""
FREE = 3
"""Position, velocity and acceleration have no prior, and may jump."""
_WIDTH = MOST + 2


@lean
def filter_forward(
    nodes: Floats, jumps: Ints, order: int, models: Floats, sums: Floats, kept: Floats
) -> None:
    """Filter LANES models. Give each one's squared residuals and half its log determinant in `sums`.

    A node has the step from the last, the value, 1 / its deviation (0 if unseen), 1 / the deviation of the
    random walk's step, and 1 if its error follows the last node's. `jumps` counts the states that start anew
    before each. A model has a factor on that 1 / deviation, the errors' correlation, and the root information
    of each state at the start. Unless `kept` is empty, it gets what `smooth_back` needs, of the first model.
    """
    root, row = on_stack(np.float64, MOST, _WIDTH, LANES), on_stack(np.float64, _WIDTH, LANES)
    work, back = on_stack(np.float64, 6, LANES), on_stack(np.float64, _WIDTH)
    cosine, sine, product, gain, carried, slack = work[0], work[1], work[2], work[3], work[4], work[5]
    for lane in range(LANES):
        for i in range(MOST):
            for j in range(_WIDTH):
                root[i, j, lane] = models[2 + i, lane] if i == j else 0.0
        product[lane], sums[0, lane], sums[1, lane], slack[lane] = 1.0, 0.0, 0.0, 1 / models[0, lane]
        gain[lane] = 1 / math.sqrt(1 - models[1, lane] ** 2)
        carried[lane] = models[1, lane] * gain[lane]
    for j in range(_WIDTH):
        back[j] = 1.0 if j == 0 else 0.0
    followers = 0
    for k in range(len(nodes)):
        value, weight = nodes[k, 1], nodes[k, 2]
        for i in range(1, order):
            back[i] = -back[i - 1] * nodes[k, 0] / i
        if k:
            # The walk's step is one more unknown, in the last column. Rotations leave it in `row` alone.
            for j in range(MOST + 1):
                mix(row[j], 0.0, 0.0, 0.0, 0.0)
            mix(row[MOST + 1], models[0], nodes[k, 3], 0.0, 0.0)
            for i in range(order - 1, -1, -1):
                aim(cosine, sine, row[MOST + 1], root[i, order - 1])
                for j in range(i, order):
                    rotate(root[i, j], row[j], cosine, sine)
                rotate(root[i, MOST], row[MOST], cosine, sine)
            mix(cosine, slack, 1 / nodes[k, 3], 0.0, 0.0)
            mix(cosine, cosine, row[MOST + 1], 0.0, 0.0)
            mix(product, product, cosine, 0.0, 0.0)
            if len(kept):
                for j in range(_WIDTH):
                    kept[k, FREE, j] = row[j, 0]
                    for i in range(FREE):
                        kept[k, i, j] = root[i, j, 0]
            for i in range(jumps[k]):
                mix(product, product, root[i, i], 0.0, 0.0)
                for j in range(_WIDTH):
                    mix(root[i, j], 0.0, 0.0, 0.0, 0.0)
            for i in range(order - 1):
                for j in range(order - 1, i, -1):
                    for inner in range(i, j):
                        mix(root[i, j], root[i, j], 1.0, root[i, inner], back[j - inner])
        # What is measured is this error less its share of the last, which is white.
        for j in range(MOST + 1):
            now = weight * (1.0 if j == 0 else value if j == MOST else 0.0)
            if nodes[k, 4]:
                then = nodes[k - 1, 2] * (nodes[k - 1, 1] if j == MOST else back[j])
                mix(row[j], gain, now, carried, -then)
            else:
                mix(row[j], now, 1.0, 0.0, 0.0)
        followers += nodes[k, 4] > 0
        for i in range(order):
            aim(cosine, sine, root[i, i], row[i])
            for j in range(i + 1, order):
                rotate(root[i, j], row[j], cosine, sine)
            rotate(root[i, MOST], row[MOST], cosine, sine)
        mix(sums[0], sums[0], 1.0, row[MOST], row[MOST])
        if k % 16 == 15 or k == len(nodes) - 1:
            for lane in range(LANES):
                sums[1, lane] += math.log(abs(product[lane]))
                product[lane] = 1.0
    for lane in range(LANES):
        sums[1, lane] -= followers * math.log(gain[lane])
        for i in range(order):
            sums[1, lane] += math.log(root[i, i, lane] / (models[2 + i, lane] if i >= FREE else 1.0))
    if len(kept):
        for i in range(MOST):
            for j in range(_WIDTH):
                kept[len(nodes) + i // FREE, i % FREE, j] = root[i, j, 0]


@part
def _solve(state: Floats, spread: Floats, order: int, which: int, row: Floats, walked: bool) -> None:
    """Work one state out from the others by a row: anew, or by taking back the walk's step."""
    gains, moved = on_stack(np.float64, MOST), on_stack(np.float64, MOST)
    scale = -1 / row[MOST + 1] if walked else 1 / row[which]
    mean, variance = row[MOST] * scale, scale * scale
    for j in range(MOST):
        gains[j] = -row[j] * scale + (j == which) if j < order and (walked or j > which) else 0.0
        mean += gains[j] * state[j]
    for i in range(MOST):
        total = 0.0
        for j in range(MOST):
            total += spread[i, j] * gains[j]
        moved[i] = total
        variance += total * gains[i]
    for i in range(MOST):
        spread[i, which] = spread[which, i] = moved[i]
    state[which], spread[which, which] = mean, variance


@lean
def smooth_back(nodes: Floats, jumps: Ints, order: int, kept: Floats, found: Floats) -> None:
    """Fill (3, FREE, nodes) with the states' means and variances, and a test of the step to each node.

    The test has a chi-square for each further state: that it should jump, or if it did, that it had to.
    """
    state, spread = on_stack(np.float64, MOST), on_stack(np.float64, MOST, MOST)
    back, table = on_stack(np.float64, MOST), on_stack(np.float64, FREE, MOST)
    for i in range(MOST):
        state[i] = 0.0
        for j in range(MOST):
            spread[i, j] = 0.0
    for i in range(order - 1, -1, -1):
        _solve(state, spread, order, i, kept[len(nodes) + i // FREE, i % FREE], False)
    for k in range(len(nodes) - 1, -1, -1):
        for i in range(FREE):
            found[0, i, k], found[1, i, k], found[2, i, k] = state[i], spread[i, i], 0.0
        if not k:
            break
        back[0] = 1.0
        for i in range(1, MOST):
            back[i] = -back[i - 1] * nodes[k, 0] / i
        for i in range(order - 1):
            for j in range(i + 1, order):
                state[i] += back[j - i] * state[j]
                for other in range(MOST):
                    spread[i, other] += back[j - i] * spread[j, other]
        for i in range(order - 1):
            for j in range(i + 1, order):
                for other in range(MOST):
                    spread[other, i] += back[j - i] * spread[other, j]
        for i in range(order):  # rounding would else grow into a lopsided matrix
            for j in range(i):
                spread[i, j] = spread[j, i]
        # How far the rows from the past miss the smoothed state, and by how much they should.
        sign = 1.0 if jumps[k] else -1.0
        for i in range(FREE):
            table[i, FREE] = -kept[k, i, MOST]
            for j in range(FREE):
                table[i, j] = 1.0 if i == j else 0.0
            for a in range(MOST):
                total = 0.0
                for b in range(MOST):
                    total += spread[a, b] * kept[k, i, b]
                table[i, FREE] += kept[k, i, a] * state[a]
                for j in range(FREE):
                    table[i, j] += sign * total * kept[k, j, a]
        alone = table[FREE - 1, FREE] ** 2 / table[FREE - 1, FREE - 1]
        for i in range(jumps[k] if jumps[k] else FREE):
            if table[i, i] < 1e-7:
                break
            found[2, i, k] = table[i, FREE] ** 2 / table[i, i]
            for j in range(i + 1, FREE):
                for a in range(i + 1, FREE + 1):
                    table[j, a] -= table[j, i] / table[i, i] * table[i, a]
        if jumps[k] == FREE:  # with the acceleration's share as it is when the others may jump too
            found[2, 0, k] += found[2, FREE - 1, k] - alone
            found[2, FREE - 1, k] = alone
        for i in range(jumps[k] - 1, -1, -1):
            _solve(state, spread, order, i, kept[k, i], False)
        _solve(state, spread, order, order - 1, kept[k, FREE], True)
