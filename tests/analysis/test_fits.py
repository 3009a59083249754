import numpy as np
import pytest
from scipy.signal import lfilter

import pintrack
from pintrack import Parameter, PintrackError
from tests.analysis.motions import G, bounce, circle, swing, throw, trajectory

pytestmark = pytest.mark.filterwarnings("error")
TIMES = np.arange(200) / 50


def measured(points):
    return pintrack.measure(trajectory(TIMES, points + np.random.default_rng(3).normal(0, 0.5, points.shape)))


def decay(times):
    return (np.column_stack([20 + 80 * np.exp(-1.5 * times), times]),)


@pytest.mark.parametrize(
    ("motion", "of", "model", "options", "truth"),
    [
        (throw, "x", "line", {}, {"position": (50, "px"), "velocity": (300, "px/s")}),
        (
            throw,
            "y",
            "parabola",
            {"frames": (50, 150)},
            {"velocity": (340, "px/s"), "acceleration": (G, "px/s²")},
        ),
        (throw, "vy", "line", {}, {"velocity": (-640, "px/s"), "acceleration": (G, "px/s²")}),
        (throw, "y", "polynomial", {"degree": 4}, {"c2": (G / 2, "px/s²")}),
        (bounce, "ay", "polynomial", {"degree": 0}, {"c0": (G, "px/s²")}),
        (
            decay,
            "x",
            "exponential",
            {},
            {"rate": (-1.5, "1/s"), "offset": (20, "px"), "amplitude": (80, "px")},
        ),
        (swing, "x", "damped-sine", {}, {"period": (0.4 * np.pi, "s"), "damping": (0.2, "1/s")}),
        (swing, "vx", "damped-sine", {}, {"angular_frequency": (5, "rad/s")}),
        (circle, "ax", "line", {"against": "x"}, {"slope": (-16, "1/s²"), "intercept": (4800, "px/s²")}),
        (circle, "speed", "line", {}, {"speed": (480, "px/s")}),
        (circle, "x", "circle", {"frames": (0, 40)}, {"radius": (120, "px"), "centre_y": (300, "px")}),
    ],
)
def test_parameters_are_found_within_their_errors(motion, of, model, options, truth):
    found = pintrack.fit(measured(motion(TIMES)[0]), of, model, **options)
    for name, (value, unit) in truth.items():
        assert found.parameters[name].unit == unit
        assert abs(found.parameters[name].value - value) < 3.5 * found.parameters[name].sd < 0.1 * abs(value)
    assert len(found.curve(7)[1]) == 7


def test_a_line_through_the_velocity_is_as_sure_as_a_parabola_through_the_position():
    motion = measured(throw(TIMES)[0])
    line, parabola = pintrack.fit(motion, "vy", "line"), pintrack.fit(motion, "y", "parabola")
    assert line.parameters["acceleration"].sd == pytest.approx(parabola.parameters["acceleration"].sd)
    assert parabola.residuals == pytest.approx(
        parabola.y - np.polyval(np.polyfit(TIMES, parabola.y, 2), TIMES)
    )


def test_standard_errors_allow_for_correlation():
    chance, misses = np.random.default_rng(0), []
    for _ in range(30):
        points = throw(TIMES)[0] + lfilter([0.3], [1, -0.9], chance.normal(size=(200, 2)), axis=0)
        found = pintrack.fit(pintrack.measure(trajectory(TIMES, points)), "y", "parabola")
        misses.append((found.parameters["acceleration"].value - G) / found.parameters["acceleration"].sd)
    assert 0.5 < np.std(misses) < 1.5  # counted as independent, it would be over 4


def test_a_stray_point_is_left_out_and_named():
    points = throw(TIMES)[0]
    points[17, 1] += 60
    found = pintrack.fit(measured(points), "y", "parabola")
    assert 17 not in found.frames
    assert found.notes == ["stray points are left out, on frame 17"]


@pytest.mark.parametrize(
    ("of", "model", "options", "cause"),
    [
        (
            "y",
            "parabola",
            {"frames": (4, 6)},
            "too few points: a parabola .* needs 4, .* on 3 in frames 4 to 6",
        ),
        ("y", "circle", {}, "in a line"),
        ("y", "exponential", {}, "do not determine"),
        ("x", "line", {"against": "y"}, "y does not change"),
        ("z", "line", {}, "no 'z'"),
        ("y", "spline", {}, "must be one of"),
        ("y", "polynomial", {"degree": 40}, "0 to 10"),
    ],
)
def test_a_fit_that_cannot_be_made_names_the_cause(of, model, options, cause):
    level = pintrack.measure(trajectory(TIMES, np.column_stack([TIMES, 0 * TIMES])))
    with pytest.raises(PintrackError, match=cause):
        pintrack.fit(level, of, model, **options)


def test_a_parameter_is_rounded_to_its_error():
    assert str(Parameter(-10.26912, 0.0412, "m/s²")) == "-10.269 ± 0.041 m/s²"
    assert str(Parameter(1.23456e-9, 2.5e-12, "m")) == "1.2346e-09 ± 2.5e-12 m"
