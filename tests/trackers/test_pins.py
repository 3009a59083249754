import pickle
from dataclasses import replace

import numpy as np
import pytest

from pintrack import Pin, PinKind
from pintrack.model.pin import spans_of


@pytest.mark.parametrize("kind", [PinKind.END, PinKind.HIDDEN])
def test_pins_with_no_position_are_equal_whichever_nan_they_hold(kind):
    pin = Pin(5, kind=kind)
    twins = [
        pin,
        replace(pin),
        pickle.loads(pickle.dumps(pin)),
        Pin(5, float("nan"), np.float32("nan"), kind),
    ]
    assert all(twin == pin and not twin != pin for twin in twins)  # noqa: SIM202
    assert len(set(twins)) == 1


def test_pins_that_differ_stay_unequal():
    pins = [Pin(5), Pin(6), Pin(5, 0.0), Pin(5, y=0.0), Pin(5, 0.0, 0.0), Pin(5, kind=PinKind.END), None]
    assert [pins.count(pin) for pin in pins] == [1] * len(pins)


def test_equal_pins_give_equal_spans():
    spans = [spans_of([Pin(2, 1, 1), Pin(5, float("nan"), kind=PinKind.END)], 9) for _ in range(2)]
    assert set(spans[0]) == set(spans[1]) and len(spans[0]) == 2
