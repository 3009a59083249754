import numpy as np

from pintrack.compiled import lean
from pintrack.vectors import LANES, load, repeated, store, total, zeros


@lean
def mixed(floats, small, out):
    a, b, sums = load(floats, 3), load(small, 1), zeros()
    sums += max(a, 0) * 2 - min(b, a) / (abs(b) + 0.5) + (1 - repeated(floats, 2))
    store(out, 1, sums)
    return total(sums)


def test_vectors_compute_as_numpy_does_at_any_offset():
    random, out = np.random.default_rng(0), np.zeros(LANES + 2, np.float32)
    floats, small = random.normal(0, 9, 30).astype(np.float32), random.integers(-128, 128, 30, np.int8)
    a, b = floats[3 : 3 + LANES], small[1 : 1 + LANES].astype(float)
    wanted = np.maximum(a, 0) * 2 - np.minimum(b, a) / (np.abs(b) + 0.5) + 1 - floats[2]
    np.testing.assert_allclose(mixed(floats, small, out), wanted.sum(), atol=1e-3)
    np.testing.assert_allclose(out, [0, *wanted, 0], atol=1e-4)
