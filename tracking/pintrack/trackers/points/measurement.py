"""The conditional measurement equation for a batch of points: match, verdict, and reference update."""

import numpy as np

from pintrack.arrays import Array, Bools, Floats, Grey
from pintrack.compiled import over_rows
from pintrack.filters.gates import gate_limit, largest_variance
from pintrack.model.step import PIN_VARIANCE, Verdict, blank_steps, packed, unpacked
from pintrack.trackers.points.base import State
from pintrack.trackers.scene import Pair
from pintrack.trackers.settings import Settings
from pintrack.vision import matching
from pintrack.vision.reference import SIDES, choose_side, colours_at, cut_sources, update_references

_SURE_VARIANCE = 1.5  # px²; above this the estimate is too loose to update the reference by
_LEEWAY = 0.03  # the change of warp expected over one frame, beyond what the dynamics gave
_FREE_LEEWAY = 1.0  # where the dynamics gave nothing; it only keeps the fit on a flat patch finite
_LEAST_CONTRAST = 12.0  # grey levels; blur and compression alone change a fainter patch by all of its own
_FIRST_MISFIT = 0.5  # allowed until the point has a history
_MOST_MISFIT = 2.0  # two unrelated patches of equal contrast


def cut_references(grey: Grey, tint: Grey, noise: float, points: Floats, settings: Settings) -> State:
    side = settings.window
    sources, extents = cut_sources(grey, points, max(SIDES[-1], side))
    sides = np.array(
        [max(side, 5) | 1 if side else choose_side(source, noise) for source in sources], np.int64
    )
    return {"side": sides, "source": sources, "extent": extents, "colour": colours_at(tint, points)}


def patches_of(state: State) -> tuple[Array, Array, Array]:
    return state["side"], state["source"], state["extent"]


def start_references(pair: Pair, tint: Grey, points: Floats, settings: Settings) -> State:
    count = len(points)
    identities = np.tile(np.eye(2), (count, 1, 1))
    return cut_references(pair.before.level(0), tint, pair.noise, points, settings) | {
        "warp": identities,
        "gain": np.ones(count),
        "noise": PIN_VARIANCE * identities,  # the last finite R, which the gate needs in advance
        "matches": np.zeros(count),
        "misfit": np.zeros(count),  # its recent mean over the matches taken
    }


def carry_references(state: State, pair: Pair, transitions: Floats, settings: Settings) -> None:
    """Compose the references with the frame's motion and light, so that they keep up while hidden."""
    if settings.literal:  # the paper's reference is warped only when it is updated, and never relit
        state["gain"][:], state["warp"] = 1, np.clip(state["warp"], -20, 20)
        return
    state["gain"] = np.clip(state["gain"] * pair.gain, 0.1, 10)
    if settings.update_reference:
        state["warp"] = np.clip(state["warp"] @ np.linalg.inv(transitions), -20, 20)


def match(
    state: State, pair: Pair, centres: Floats, gates: Floats, settings: Settings, side: int
) -> tuple[Floats, Floats]:
    """Return the results and the surfaces of `matching.measure`, for a W' of this odd side."""
    count, limit = len(centres), gate_limit(settings.gate / 100)
    found, surfaces = np.empty((count, matching.COLUMNS)), np.empty((count, 3, side, side))
    shared = (
        pair.after.level(0),
        pair.tint,
        pair.noise,
        limit,
        settings.literal,
        *patches_of(state),
        state["colour"],
    )
    rows = np.arange(count), state["warp"], state["gain"], centres, gates, found, surfaces
    over_rows(matching.measure, shared, rows)
    return found, surfaces


def measure(
    state: State, pair: Pair, centres: Floats, gates: Floats, hidden: Bools, settings: Settings
) -> tuple[Array, Bools]:
    """Return steps that hold the gate, the match and the verdict, and which matches are as good as usual.

    A match that is taken but not as good as usual is often half covered, and pushed aside by the cover.
    """
    found, _ = match(state, pair, centres, gates, settings, settings.confidence_window | 1)
    found[hidden] = np.nan

    # The uniform test passes any sharp peak, so a match must also resemble the reference.
    contrast = np.maximum(found[:, matching.CONTRAST], _LEAST_CONTRAST**2)
    misfit = np.maximum(found[:, matching.RESIDUAL] - pair.noise**2, 0) / contrast
    fresh, usual = state["matches"] == 0, state["misfit"]
    allowed = np.where(fresh, _FIRST_MISFIT, np.minimum(0.12 + 2 * usual, _MOST_MISFIT))
    alike = (misfit < allowed) | (found[:, matching.WITHIN_NOISE] == 1)
    if settings.literal:
        alike = found[:, matching.UNIFORM] == 0

    steps = blank_steps(len(centres))
    steps["verdict"] = np.select(
        [hidden, np.isnan(misfit), found[:, matching.UNIFORM] == 1, ~alike],
        [Verdict.PINNED_HIDDEN, Verdict.OUTSIDE, Verdict.UNIFORM, Verdict.MISMATCH],
        Verdict.TAKEN,
    )
    taken = steps["verdict"] == Verdict.TAKEN
    clean = taken & (fresh | (misfit < 0.05 + 1.5 * usual))
    if settings.literal:  # the paper updates the reference by the estimate's covariance alone
        clean = ~np.isnan(misfit)
    state["matches"] += taken
    usual[taken] += np.maximum(0.2, 1 / state["matches"][taken]) * (misfit - usual)[taken]
    noise = found[taken, matching.R_XX : matching.R_YY + 1]
    state["noise"][taken], steps["measurement_covariance"][taken] = unpacked(noise), noise
    steps["visible"] = alike
    steps["prediction"], steps["gate"] = centres, packed(gates)
    steps["gate_limit"] = gate_limit(settings.gate / 100)
    steps["measurement"] = found[:, [matching.X, matching.Y]]
    steps["quality"] = found[:, matching.CORRELATION]
    return steps, clean


def refit_references(state: State, pair: Pair, clean: Bools, settings: Settings) -> None:
    """Register the references on the picture, where the state's mean and covariance are sure enough."""
    if settings.update_reference:
        sure = clean & (largest_variance(state["covariance"]) < _SURE_VARIANCE)
        rows = np.arange(len(sure)), state["warp"], state["gain"], sure, state["mean"]
        leeway = _FREE_LEEWAY if settings.literal else _LEEWAY
        over_rows(update_references, (pair.after.level(0), leeway, *patches_of(state)), rows)
