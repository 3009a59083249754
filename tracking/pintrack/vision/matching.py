"""The six-step measurement of Arnaud, Mémin and Cernuschi-Frías (2005, section VI-B).

A residual is a weighted mean of squared differences. The weights taper away from the point, and the mean
difference counts for little, so that neither a changing background nor a shadow passes for occlusion. The
difference in mean colour is added, since a dark ball and a blue sky can be the same grey.

Where `literal` is true, a residual is the paper's (17) over the number of pixels, and so are the other steps.
"""

import math

import numpy as np

from pintrack.arrays import Array, Floats, Grey, Ints
from pintrack.compiled import kernel
from pintrack.vision.reference import render
from pintrack.vision.sampling import cut, inside, taper, tint_gap

LEAST_VARIANCE = 0.02
_ROUNDING = 1 / 6  # the residual that rounding to whole grey levels alone leaves
_NEARLY_ZERO = 1e-4  # in place of both floors, where the paper would have no root or a singular R
MOST_REACH = 96
_NORMAL_90, _NORMAL_95 = 1.2816, 1.645
_FORGIVEN = 0.75  # the share of the squared mean difference that is put down to the light

# The columns that `measure` writes. COLUMN and ROW are the whole position in the middle of W'.
X, Y, R_XX, R_XY, R_YY, UNIFORM, CORRELATION, WITHIN_NOISE, RESIDUAL, CONTRAST, COLUMN, ROW = range(12)
COLUMNS = 12


@kernel
def ssd_surface(
    picture: Grey, reference: Grey, left: int, top: int, columns: int, rows: int, literal: bool
) -> Grey:
    """Return the residual at each whole position of a rectangle whose top-left one is (left, top)."""
    side = len(reference)
    region = np.empty((rows + side - 1, columns + side - 1), np.float32)
    cut(picture, float(left - side // 2), float(top - side // 2), region)
    window = np.ones(side, np.float32) if literal else taper(side)
    forgiven = 0.0 if literal else _FORGIVEN
    window /= window.sum()
    mean = energy = np.float32(0)
    for i in range(side):
        for j in range(side):
            mean += window[i] * window[j] * reference[i, j]
    centred = np.empty_like(reference)
    for i in range(side):
        for j in range(side):
            centred[i, j] = window[i] * window[j] * (reference[i, j] - mean)
            energy += centred[i, j] * (reference[i, j] - mean)
    # The surface is walked as one long row, with the region's width, so that the inner loop is long.
    width = region.shape[1]
    flat, length = region.reshape(-1), (rows - 1) * width + columns
    flat -= mean
    products = np.zeros(length, np.float32)
    for i in range(side):
        for j in range(0, side - 2, 3):
            a, b, c, shifted = centred[i, j], centred[i, j + 1], centred[i, j + 2], flat[i * width + j :]
            for n in range(length):
                products[n] += a * shifted[n] + b * shifted[n + 1] + c * shifted[n + 2]
        for j in range(side // 3 * 3, side):
            a, shifted = centred[i, j], flat[i * width + j :]
            for n in range(length):
                products[n] += a * shifted[n]
    strips = np.zeros((2, length + side - 1), np.float32)
    for i in range(side):
        shifted, weight, plain, squared = flat[i * width :], window[i], strips[0], strips[1]
        for n in range(length + side - 1):
            plain[n] += weight * shifted[n]
            squared[n] += weight * shifted[n] * shifted[n]
    sums, squares = np.zeros(length, np.float32), np.zeros(length, np.float32)
    for j in range(side):
        plain, squared, weight = strips[0, j:], strips[1, j:], window[j]
        for n in range(length):
            sums[n] += weight * plain[n]
            squares[n] += weight * squared[n]
    surface = np.empty((rows, columns), np.float32)
    for i in range(rows):
        for j in range(columns):
            n = i * width + j
            surface[i, j] = energy - 2 * products[n] + squares[n] - forgiven * sums[n] ** 2
    return surface


@kernel
def compare(
    picture: Grey, reference: Grey, known: Grey, x: float, y: float, patch: Grey, literal: bool
) -> tuple[float, float, float]:
    """Return the residual and the correlation at (x, y), over the pixels that both pictures have."""
    side = len(reference)
    left, top = x - side // 2, y - side // 2
    cut(picture, left, top, patch)
    count = a = b = aa = ab = bb = 0.0
    for i in range(max(0, math.ceil(-top)), min(side, math.floor(picture.shape[0] - top))):
        for j in range(max(0, math.ceil(-left)), min(side, math.floor(picture.shape[1] - left))):
            w, p, q = float(known[i, j]), float(reference[i, j]), float(patch[i, j])
            count += w
            a += w * p
            b += w * q
            aa += w * p * p
            ab += w * p * q
            bb += w * q * q
    if count < side * side / 20:  # about a seventh of the taper's weight
        return 1e12, -1.0, 0.0
    a, b = a / count, b / count
    aa, ab, bb = aa / count - a * a, ab / count - a * b, bb / count - b * b
    light = (1.0 if literal else 1 - _FORGIVEN) * (a - b) ** 2
    return max(aa - 2 * ab + bb, 0.0) + light, ab / math.sqrt(max(aa * bb, 1e-6)), aa


@kernel
def _search_gate(
    picture: Grey,
    tint: Grey,
    reference: Grey,
    known: Grey,
    colour: Floats,
    centre: Floats,
    gate: Floats,
    limit: float,
    literal: bool,
) -> tuple[int, int]:
    """Step 1: return the whole position of least residual inside the gate, or (-1, -1)."""
    height, width = picture.shape
    half = len(reference) // 2
    # Widened by a pixel, so that the narrowest gate still holds whole positions.
    xx, xy, yy = limit * gate[0, 0] + 1, limit * gate[0, 1], limit * gate[1, 1] + 1
    across, down = min(math.sqrt(xx), MOST_REACH), min(math.sqrt(yy), MOST_REACH)
    left, right = max(0, math.ceil(centre[0] - across)), min(width - 1, math.floor(centre[0] + across))
    top, bottom = max(0, math.ceil(centre[1] - down)), min(height - 1, math.floor(centre[1] + down))
    if right < left or bottom < top:
        return -1, -1
    surface = ssd_surface(picture, reference, left, top, right - left + 1, bottom - top + 1, literal)
    patch = np.empty_like(reference)
    best, best_x, best_y = np.inf, -1, -1
    for y in range(top, bottom + 1):
        for x in range(left, right + 1):
            residual = float(surface[y - top, x - left])
            dx, dy = x - centre[0], y - centre[1]
            if yy * dx * dx - 2 * xy * dx * dy + xx * dy * dy > xx * yy - xy * xy:
                continue
            if abs(dx) + abs(dy) < 8 and not (half <= x < width - half and half <= y < height - half):
                residual = compare(picture, reference, known, float(x), float(y), patch, literal)[0]
            if residual < best and not literal:
                residual += tint_gap(tint, float(x), float(y), colour)
            if residual < best:
                best, best_x, best_y = residual, x, y
    return best_x, best_y


@kernel
def within_noise(residual: float, pixels: int, noise: float) -> bool:
    """The residual test (22): could the image noise alone give this residual?"""
    return math.sqrt(2 * pixels * residual / noise**2) - math.sqrt(2 * pixels) < _NORMAL_95


@kernel
def levelled(surface: Floats, pixels: int, noise: float) -> Floats:
    """Step 3, figure 7(d): set the residuals that are only noise to the least one."""
    residuals = surface.copy().reshape(-1)
    least = residuals.min()
    for n in range(len(residuals)):
        if within_noise(residuals[n], pixels, noise):
            residuals[n] = least
    return residuals.reshape(surface.shape)


@kernel
def response_distribution(surface: Floats, pixels: int, noise: float, literal: bool) -> Floats:
    """Steps 3 and 4: level the surface, then make exp(-c r) sum to 1 (19)."""
    residuals = levelled(surface, pixels, noise).reshape(-1)
    least, floor = residuals.min(), _NEARLY_ZERO if literal else _ROUNDING
    for n in range(len(residuals)):
        residuals[n] = max(residuals[n], floor) / max(least, floor)  # with a residual of 0 there is no root
    response = np.empty_like(residuals)
    c = 0.0
    for _ in range(60):  # Newton's method on the log of the sum, which is convex, so it climbs to the root
        total = slope = 0.0
        for n in range(len(residuals)):
            response[n] = math.exp(-c * residuals[n])
            total += response[n]
            slope += residuals[n] * response[n]
        if total < 1 + 1e-4:
            break
        c += math.log(total) * total / slope
    response /= total
    return response.reshape(surface.shape)


@kernel
def response_covariance(response: Floats, floor: float) -> tuple[float, float, float]:
    """Step 6, equation (20): the response's second moments about the match, which is its centre."""
    half = len(response) // 2
    xx, xy, yy = floor, 0.0, floor
    for i in range(len(response)):
        for j in range(len(response)):
            xx += response[i, j] * (j - half) ** 2
            xy += response[i, j] * (j - half) * (i - half)
            yy += response[i, j] * (i - half) ** 2
    return xx, xy, yy


@kernel
def looks_uniform(response: Floats) -> bool:
    """Step 5: is the response nearer the uniform law than the normal one, by chi-square distance?"""
    xx, xy, yy = response_covariance(response, LEAST_VARIANCE)
    half = len(response) // 2
    normal = np.empty_like(response)
    for i in range(len(response)):
        for j in range(len(response)):
            x, y = j - half, i - half
            normal[i, j] = math.exp(-(yy * x * x - 2 * xy * x * y + xx * y * y) / (2 * (xx * yy - xy * xy)))
    total, uniform = normal.sum(), 1 / response.size
    to_normal = to_uniform = 0.0
    for i in range(len(response)):
        for j in range(len(response)):
            seen, expected = response[i, j], normal[i, j] / total
            to_normal += (seen - expected) ** 2 / (seen + expected + 1e-12)
            to_uniform += (seen - uniform) ** 2 / (seen + uniform)
    return to_uniform < to_normal


@kernel
def fits_uniform(response: Floats) -> bool:
    """Step 5 as written: does Pearson's test at 90% let the uniform law stand?

    The paper gives no sample count. Each residual is taken for one sample, so each place expects one.
    """
    statistic = 0.0
    for share in response.flat:
        statistic += (response.size * share - 1) ** 2
    freedom = response.size - 1
    spread = 2 / (9 * freedom)  # for Wilson and Hilferty's quantile
    return bool(statistic <= freedom * (1 - spread + _NORMAL_90 * math.sqrt(spread)) ** 3)


@kernel
def _refine(picture: Grey, reference: Grey, known: Grey, x: float, y: float) -> tuple[float, float]:
    """Descend the residual from a whole position to the least one between pixels."""
    side = len(reference)
    half = side // 2
    patch = np.empty((side + 2, side + 2), np.float32)
    u = v = 0.0
    for _ in range(4):
        left, top = x + u - half, y + v - half
        cut(picture, left - 1, top - 1, patch)
        count = xx = xy = yy = xr = yr = sx = sy = sr = 1e-3
        for i in range(max(0, math.ceil(1 - top)), min(side, math.floor(picture.shape[0] - 1 - top))):
            for j in range(max(0, math.ceil(1 - left)), min(side, math.floor(picture.shape[1] - 1 - left))):
                w, r = known[i, j], patch[i + 1, j + 1] - reference[i, j]
                dx, dy = (
                    (patch[i + 1, j + 2] - patch[i + 1, j]) / 2,
                    (patch[i + 2, j + 1] - patch[i, j + 1]) / 2,
                )
                count += w
                xx += w * dx * dx
                xy += w * dx * dy
                yy += w * dy * dy
                xr += w * dx * r
                yr += w * dy * r
                sx += w * dx
                sy += w * dy
                sr += w * r
        a, b, c = xx - sx * sx / count + 1, xy - sx * sy / count, yy - sy * sy / count + 1
        p, q = xr - sx * sr / count, yr - sy * sr / count
        du, dv = (b * q - c * p) / (a * c - b * b), (b * p - a * q) / (a * c - b * b)
        u, v = min(max(u + du, -1.0), 1.0), min(max(v + dv, -1.0), 1.0)
        if abs(du) + abs(dv) < 0.02:
            break
    return x + u, y + v


@kernel
def measure(
    picture: Grey,
    tint: Grey,
    noise: float,
    limit: float,
    literal: bool,
    sides: Ints,
    sources: Grey,
    extents: Floats,
    colours: Floats,
    references: Ints,
    warps: Floats,
    gains: Floats,
    centres: Floats,
    gates: Floats,
    results: Array,
    surfaces: Floats,
) -> None:
    """Match a reference inside each gate. A row of `results` is NaN if the gate's centre is outside.

    `references` says which of the sides, sources, extents and colours belong to each row. Its `surfaces` have
    the shape of W', and get the residuals, the levelled residuals and the response.
    """
    height, width = picture.shape
    reach = surfaces.shape[2] // 2
    for n, k in enumerate(references):
        side, result, surface = sides[k], results[n], surfaces[n, 0]
        half = side // 2
        pixels = side * side if literal else side * side // 2  # the taper leaves about half of them their say
        result[:] = np.nan
        if not inside(picture, centres[n, 0], centres[n, 1]):
            continue
        reference, mask = render(sources[k], extents[k], warps[n], gains[n], side)
        if literal:
            for i, j in np.ndindex(mask.shape):
                mask[i, j] = mask[i, j] > 0
        patch, colour = np.empty_like(reference), gains[n] * colours[k]
        x, y = _search_gate(picture, tint, reference, mask, colour, centres[n], gates[n], limit, literal)
        if x < 0:
            continue
        whole = min(x, y, width - 1 - x, height - 1 - y) >= half + reach and mask.min() > 0
        quick = ssd_surface(picture, reference, x - reach, y - reach, len(surface), len(surface), literal)
        for i in range(len(surface)):  # step 2
            for j in range(len(surface)):
                column, row = float(x + j - reach), float(y + i - reach)
                if whole:
                    surface[i, j] = max(quick[i, j], 0.0)
                else:
                    surface[i, j] = compare(picture, reference, mask, column, row, patch, literal)[0]
                if not literal:
                    surface[i, j] += tint_gap(tint, column, row, colour)
        level = levelled(surface, pixels, noise)
        response = response_distribution(surface, pixels, noise, literal)
        for i, j in np.ndindex(surface.shape):
            surfaces[n, 1, i, j], surfaces[n, 2, i, j] = level[i, j], response[i, j]
        result[UNIFORM] = fits_uniform(response) if literal else looks_uniform(response)
        floor = _NEARLY_ZERO if literal else LEAST_VARIANCE
        result[R_XX], result[R_XY], result[R_YY] = response_covariance(response, floor)
        result[X], result[Y] = result[COLUMN], result[ROW] = float(x), float(y)
        if not literal:
            result[X], result[Y] = _refine(picture, reference, mask, float(x), float(y))
        residual, result[CORRELATION], result[CONTRAST] = compare(
            picture, reference, mask, result[X], result[Y], patch, literal
        )
        # The rim may be background that changes as the point moves; the core is the point's own surface.
        rim = side // 4
        mask[:rim], mask[-rim:], mask[:, :rim], mask[:, -rim:] = 0, 0, 0, 0
        core = compare(picture, reference, mask, result[X], result[Y], patch, literal)[0]
        gap = tint_gap(tint, result[X], result[Y], colour)
        result[WITHIN_NOISE] = within_noise(min(residual, core) + gap, pixels, 1.5 * noise)
        result[RESIDUAL] = residual + gap
