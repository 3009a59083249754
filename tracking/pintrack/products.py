"""The matrix product in every layer of the networks.

BLAS is no use here: it rounds a row by the rows beside it, and its threads would fight with ours.
"""

from pintrack.arrays import Grey, Ints
from pintrack.compiled import part
from pintrack.vectors import LANES, load, repeated, store

BLOCK = 6
"""The rows that are multiplied at once: as many as AVX2 has registers for."""


@part
def multiply(
    values: Grey, starts: Ints, runs: int, pitch: int, weights: Grey, least: float, out: Grey, ends: Ints
) -> None:
    """Multiply BLOCK rows by a layer, and raise the results to `least`. Its outputs fill whole vectors.

    A row is so many `runs` of values, `pitch` apart, from a flat index in `starts`. Its result goes to one in
    `ends`.
    """
    inputs, outputs = weights.shape[0] - 1, weights.shape[1]
    length, s = inputs // runs, (starts[0], starts[1], starts[2], starts[3], starts[4], starts[5])
    for column in range(0, outputs, LANES):
        a = b = c = d = e = f = load(weights, inputs * outputs + column)
        for run in range(runs):
            for n in range(length):
                w, k = load(weights, (run * length + n) * outputs + column), run * pitch + n
                a, b = a + w * repeated(values, s[0] + k), b + w * repeated(values, s[1] + k)
                c, d = c + w * repeated(values, s[2] + k), d + w * repeated(values, s[3] + k)
                e, f = e + w * repeated(values, s[4] + k), f + w * repeated(values, s[5] + k)
        for row, result in enumerate((a, b, c, d, e, f)):
            store(out, ends[row] + column, max(result, least))
