"""`preset="paper"` against the formulas of Arnaud, Mémin and Cernuschi-Frías (2005), worked out anew."""

import numpy as np
import pytest
from scipy import optimize, stats

from pintrack.errors import PintrackError
from pintrack.model.pin import Pin, PinKind
from pintrack.model.step import Verdict, unpacked
from pintrack.trackers.scheduler import Scheduler
from pintrack.trackers.settings import Settings
from pintrack.vision import matching
from pintrack.vision.pictures import to_grey
from tests.scenes import (
    Layer,
    Layers,
    backdrop,
    crossing,
    disc,
    errors,
    follow,
    panning,
    pins_on,
    placed,
    texture,
    whole_job,
)

PIN = Pin(0, 120, 60)


def residuals(first, second, x, y, n, reach):
    """Equation (17), at the whole positions around (x, y)."""

    def patch(picture, x, y):
        return to_grey(picture, 255)[y - n // 2 : y + n // 2 + 1, x - n // 2 : x + n // 2 + 1].astype(float)

    offsets, reference = range(-reach, reach + 1), patch(first, PIN.x, PIN.y)
    return np.array(
        [[((reference - patch(second, x + u, y + v)) ** 2).sum() for u in offsets] for v in offsets]
    )


def confidence(surface, n, sigma):
    """Steps 3 to 6 of section VI-B. Return R or None, and how many residuals were levelled."""
    noisy = np.sqrt(2 * surface / sigma**2) - np.sqrt(2 * n**2) < stats.norm.ppf(0.95)  # (22)
    surface = np.where(noisy, surface.min(), surface) / surface.min()
    response = np.exp(-optimize.brentq(lambda c: np.exp(-c * surface).sum() - 1, 0, 20) * surface)  # (19)
    if stats.chisquare(response.size * response.ravel()).pvalue > 0.1:
        return None, noisy.sum()
    offsets = np.indices(surface.shape)[::-1] - len(surface) // 2
    return np.einsum("ij,uij,vij->uv", response, offsets, offsets), noisy.sum()  # (20)


@pytest.mark.parametrize(("n", "side", "sigma"), [(15, 7, 1), (11, 9, 18), (15, 5, 14), (9, 7, 60)])
def test_the_measurement_is_that_of_section_vi_b(n, side, sigma):
    """In colour and under a changing light, of which the paper knows nothing."""
    colour = np.dstack([texture(1, 300, 200) + texture(seed, 300, 200, 0, 15) for seed in (2, 3, 4)])
    wall = Layer(colour, lambda t: placed(-2.3 * t, -1.1 * t))
    scene = Layers([wall], 6, light=lambda t: 1 + 0.015 * t)
    options = {"window": n, "confidence_window": side, "image_noise": sigma, "update_reference": False}
    [steps] = follow(scene, [[PIN]], preset="paper", method="clf", process_noise=1, **options)
    most_levelled = 0
    for picture, step in zip(scene.pictures[1:], steps[1:], strict=True):
        x, y = step["measurement"].astype(int)
        surface = residuals(scene.pictures[0], picture, x, y, n, side // 2)
        assert (x, y) == tuple(step["measurement"]) and surface.argmin() == surface.size // 2
        noise, levelled = confidence(surface, n, sigma)
        most_levelled = max(most_levelled, levelled)
        assert (
            (noise is None) == (sigma == 60) == (step["verdict"] == Verdict.UNIFORM) == (not step["visible"])
        )
        if noise is not None:
            np.testing.assert_allclose(unpacked(step["measurement_covariance"]), noise, atol=2e-3)
    assert (most_levelled > 1) == (sigma > 1)


@pytest.mark.parametrize("side", [3, 7, 15])
@pytest.mark.parametrize("share", [0.99, 1.01])
def test_the_uniform_law_is_rejected_at_90_percent(side, share):
    cells = side * side
    excess = np.sqrt(share * stats.chi2.ppf(0.9, cells - 1) * (cells - 1) / cells)
    counts = np.full(cells, 1 - excess / (cells - 1))
    counts[cells // 2] = 1 + excess
    assert matching.fits_uniform(counts.reshape(side, side) / cells) == (share < 1)


def test_a_sharp_match_is_taken_however_unlike_the_patch():
    scene = panning(8)
    scene.pictures[6] = np.clip(2.0 * scene.pictures[6] - scene.pictures[6][67, 106], 0, 255).astype(np.uint8)
    paper, ours = (
        follow(scene, [[PIN]], method="clf", image_noise=2, preset=name)[0][6]
        for name in ("paper", "default")
    )
    assert (paper["verdict"], ours["verdict"]) == (Verdict.TAKEN, Verdict.MISMATCH)


def test_a_hidden_point_follows_its_support_under_a_steady_q():
    """The ball stops while it is marked hidden. Ours takes that for the motion of a cover, and coasts on."""
    ball = Layer(texture(2, 67, 67, 150), lambda t: placed(50 + 5 * min(t, 4), 80, about=(33, 33)), disc(32))
    scene = Layers([backdrop(lambda t: (100, 80, 0, 1)), ball], 10)
    pins = [Pin(0, 50, 80), *(Pin(frame, kind=PinKind.HIDDEN) for frame in range(4, 10))]
    paper, ours = (
        follow(scene, [pins], method="cnlf", particles=3000, preset=name)[0][4:]
        for name in ("paper", "default")
    )
    assert paper["position"][:, 0] == pytest.approx(70, abs=0.3) and ours["position"][-1, 0] > 80
    assert np.diff(paper["covariance"][:, 0]) == pytest.approx(0.4, abs=0.1)
    assert np.diff(ours["covariance"][:, 0]).max() > 2


def test_the_particle_filter_reports_the_weighted_mean_of_figure_10():
    scene = crossing(4)
    batch = next(Scheduler(scene).run(whole_job(scene, [[Pin(0, 30, 80)]], preset="paper")))
    [step], [cloud] = batch.steps, batch.particles.astype(float)
    places, weights = cloud[:, :2], cloud[:, 2]
    np.testing.assert_allclose(step["position"], np.average(places, axis=0, weights=weights), atol=1e-4)
    np.testing.assert_allclose(
        unpacked(step["covariance"]), np.cov(places.T, aweights=weights, bias=True), atol=1e-4
    )


def test_the_reference_update_alone_follows_a_rotation():
    scene = Layers([backdrop(lambda t: (100, 80, 0.08 * t, 1 + 0.01 * t))], 20)
    path, _ = scene.truth(0, 130, 60)
    [steps] = follow(scene, [pins_on(path, 0)], preset="paper")
    assert (steps["verdict"][1:] == Verdict.TAKEN).all() and errors(steps, path).max() < 1


@pytest.mark.parametrize("method", ["clf", "cnlf"])
def test_a_residual_of_zero_gives_a_tiny_positive_covariance(method):
    scene = Layers([backdrop(lambda t: (100, 80, 0, 1))], 6, noise=0)
    steps = follow(scene, [[PIN, Pin(5, 120, 60)]], preset="paper", method=method)[0][1:5]
    assert errors(steps, (120, 60)).max() < 0.01 and steps["measurement_covariance"].max() < 1e-3
    assert np.linalg.eigvalsh(unpacked(steps["covariance"])).min() > 0


def test_what_is_named_overrides_the_preset_and_outlasts_it():
    assert Settings(preset="paper").method == "conditional"
    assert Settings(preset="paper", method="auto").method == "auto"
    own = Settings(method="clf", region_noise=2.0)
    paper = own.with_preset("paper")
    assert (paper.method, paper.window, paper.region_noise) == ("clf", 15, 2.0)
    assert paper.with_preset("default") == own
    with pytest.raises(PintrackError, match="preset must be one of default, paper"):
        Settings(preset="papers")
    with pytest.raises(TypeError, match="pre_set"):
        Settings(pre_set="paper")
