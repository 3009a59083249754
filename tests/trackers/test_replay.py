"""A replayed match is the one that the tracker made."""

import numpy as np
import pytest

from pintrack.model.pin import Pin, PinKind
from pintrack.model.step import Verdict, unpacked
from pintrack.trackers.points.replay import Replays
from pintrack.trackers.settings import Settings
from tests.scenes import crossing, follow, panning, pins_on


@pytest.mark.parametrize("options", [{"method": "conditional"}, {"preset": "paper", "confidence_window": 9}])
def test_its_response_gives_the_stored_covariance_whichever_pass_led(options):
    scene, options = crossing(), options | {"image_noise": 12.0}
    pins = (*pins_on(scene.truth(1, 30, 80)[0], 1, 28), Pin(3, kind=PinKind.HIDDEN))
    steps, _ = follow(scene, [pins, [Pin(1, 160, 30)]], **options)
    replays, origins, levelled = Replays(scene), set(), 0
    for frame in np.flatnonzero(~np.isnan(steps["measurement"][:, 0])).tolist():
        step = steps[frame]
        while isinstance(found := replays.match([pins], frame, step, Settings(**options)), int):
            pass
        origins.add(found.pin.frame)
        changed = found.levelled != found.residuals
        levelled += changed.sum()
        assert (found.levelled[changed] == found.residuals.min()).all()
        rate = -np.log(found.response.min()) / found.levelled.max()
        assert found.response == pytest.approx(np.exp(-rate * found.levelled), abs=2e-4)  # (19)
        rim = (len(found.surface) - len(found.residuals)) // 2
        assert found.surface[rim:-rim, rim:-rim] == pytest.approx(found.residuals, rel=1e-3, abs=0.05)
        if step["verdict"] == Verdict.TAKEN:
            offsets = np.indices(found.response.shape)[::-1] - len(found.response) // 2
            moments = np.einsum("ij,uij,vij->uv", found.response, offsets, offsets)
            floor = 0 if "preset" in options else 0.02 * np.eye(2)
            np.testing.assert_allclose(unpacked(step["measurement_covariance"]), moments + floor, atol=2e-4)
    assert origins == {1, 28} and levelled > 0


def test_a_far_frame_takes_several_calls_and_a_step_from_other_settings_has_no_match():
    scene, pins = panning(30), (Pin(0, 120, 60),)
    step, replays = follow(scene, [pins], method="clf")[0, 29], Replays(scene)
    assert replays.match([pins], 29, step, Settings(method="clf")) == 9
    assert replays.match([pins], 29, step, Settings(method="clf")).pin == pins[0]
    other = [replays.match([pins], 29, step, Settings(method="clf", window=31)) for _ in range(2)]
    assert other == [9, None]
