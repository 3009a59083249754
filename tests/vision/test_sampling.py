import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import map_coordinates

from pintrack.vision.sampling import cut
from tests.scenes import texture

PICTURE = texture(0, 40, 30)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.floats(-60, 60), st.floats(-60, 60), st.integers(1, 50), st.integers(1, 20))
def test_a_cut_is_bilinear_with_the_edge_repeated_and_stays_in_its_patch(x, y, columns, rows):
    room = np.full((rows + 2, columns), -1, np.float32)
    cut(PICTURE, x, y, room[1:-1])
    places = np.indices((rows, columns)) + np.reshape((y, x), (2, 1, 1))
    np.testing.assert_allclose(
        room[1:-1], map_coordinates(PICTURE, places, order=1, mode="nearest"), atol=1e-3
    )
    assert (room[[0, -1]] == -1).all()
