"""How targets are detected and linked, each setting with the words and limits that a panel needs."""

from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Self

from pintrack.errors import PintrackError
from pintrack.trackers.settings import About

MOTIONS = ("velocity", "acceleration", "turning", "g-h", "g-h-k")
ASSOCIATIONS = ("optimal", "nearest", "jpda", "splitting")
PRESETS: dict[str, dict[str, Any]] = {
    "default": {},
    "paper": {
        "motion": "acceleration",
        "gate": 90.0,
        "measurement_noise": 1.0,
        "process_noise": 1.0,
        "appearance": False,
        "offline": False,
        "smooth": False,
    },
}


def _setting(default: object, *about: Any, **more: Any) -> Any:
    return field(default=default, metadata={"about": About(*about, **more)})


def _check(settings: Any) -> None:
    for entry in fields(settings):
        about, value = entry.metadata["about"], getattr(settings, entry.name)
        if about.choices and value not in about.choices:
            raise PintrackError(f"{entry.name} must be one of {', '.join(about.choices)}, not {value!r}")
        if about.limits:
            (low, high), whole = about.limits, isinstance(entry.default, int)
            if not (isinstance(value, Integral if whole else Real) and low <= value <= high):
                kind = "a whole number" if whole else "a number"
                raise PintrackError(f"{entry.name} must be {kind} from {low:,} to {high:,}, not {value!r}")
        plain: Any = type(entry.default)  # NumPy's numbers are no JSON
        object.__setattr__(settings, entry.name, plain(value))


@dataclass(frozen=True, kw_only=True)
class DetectSettings:
    detector: str = _setting(
        "background",
        "Detector",
        "background: blobs that differ from the still scene. threshold: blobs lighter or darker than one "
        "grey level. corners: Shi-Tomasi corners.",
        choices=("background", "threshold", "corners"),
    )
    polarity: str = _setting(
        "auto",
        "Targets are",
        "Whether targets are lighter or darker than what is behind them.",
        choices=("auto", "light", "dark", "either"),
    )
    threshold: float = _setting(
        0.0,
        "Threshold",
        "The least difference from the background, or the grey level to pass, where white is 255.",
        "levels",
        (0, 255),
        zero_means="automatic",
    )
    min_area: int = _setting(
        0, "Smallest blob", "Blobs of fewer pixels are passed over.", "px", (0, 10**8), zero_means="automatic"
    )
    max_area: int = _setting(
        0, "Largest blob", "Blobs of more pixels are passed over.", "px", (0, 10**8), zero_means="no limit"
    )
    corners: int = _setting(100, "Corners", "The most corners to take from a frame.", "a frame", (1, 10_000))

    def __post_init__(self) -> None:
        _check(self)
        if 0 < self.max_area < self.min_area:
            raise PintrackError(f"max_area {self.max_area} is less than min_area {self.min_area}")
        if self.detector == "threshold" and self.polarity == "either":
            raise PintrackError("a threshold finds either light or dark targets: choose one, or auto")


@dataclass(frozen=True, kw_only=True)
class LinkSettings:
    """Make one with `of`, which fills in what the preset says."""

    preset: str = _setting(
        "default",
        "Preset",
        "paper: Pinho and Tavares (2009) to the letter. Other settings are laid over the preset.",
        choices=tuple(PRESETS),
    )
    count: int = _setting(
        0,
        "Count",
        "There are exactly this many targets, and none leaves. The result is that many tracks.",
        limits=(0, 10_000),
        zero_means="unknown",
    )
    appearance: bool = _setting(
        True, "Use appearance", "Learn from the footage what each target looks like, to tell them apart."
    )
    motion: str = _setting(
        "velocity",
        "Motion",
        "velocity, acceleration: Kalman filters with constant velocity or damped acceleration. "
        "turning: an extended Kalman filter. g-h, g-h-k: filters with fixed gains.",
        choices=MOTIONS,
    )
    association: str = _setting(
        "optimal",
        "Association",
        "optimal: the best assignment of all targets together. nearest: the closest pair first. "
        "jpda: every detection in the gate, by its chance. splitting: follow each choice a few frames on.",
        choices=ASSOCIATIONS,
    )
    offline: bool = _setting(
        True, "Join and fill", "Join fragments across gaps and merges, and drop weak tracks."
    )
    smooth: bool = _setting(True, "Smooth", "Let later frames improve each position too.")
    longest_gap: int = _setting(
        40, "Longest gap", "The longest that a target may go unseen and be joined.", "frames", (0, 1000)
    )
    longest_absence: int = _setting(
        160,
        "Longest absence",
        "The same for a target that is known again by its looks. A longest gap that is given sets it too.",
        "frames",
        (0, 10_000),
    )
    shortest_track: int = _setting(
        5, "Shortest track", "Joining drops a track that has fewer.", "detections", (1, 10**6)
    )
    min_score: float = _setting(
        0.0,
        "Least score",
        "Detections that score less are passed over.",
        limits=(-(10**6), 10**6),
        zero_means="no limit",
    )
    gate: float = _setting(99.9, "Gate", "Chance that the gate holds the true detection.", "%", (50, 99.9999))
    measurement_noise: float = _setting(
        0.0,
        "Detection noise",
        "Standard deviation of a detection's centre.",
        "px",
        (0, 1000),
        zero_means="automatic",
    )
    process_noise: float = _setting(
        0.0,
        "Process noise",
        "Standard deviation of the change of velocity over one frame.",
        "px",
        (0, 1000),
        zero_means="automatic",
    )
    g: float = _setting(
        0.0,
        "Gain g",
        "The share of the innovation that g-h and g-h-k take. h and k follow from it.",
        limits=(0, 1),
        zero_means="automatic",
    )
    defer: int = _setting(3, "Defer", "How long track splitting puts off a decision.", "frames", (1, 10))
    first_confidence: int = _setting(
        3,
        "First confidence",
        "A new target's counter. A match adds 1, a miss takes 1, and a miss at 0 ends the target.",
        limits=(0, 1000),
    )
    most_confidence: int = _setting(5, "Most confidence", "The counter rises no higher.", limits=(0, 1000))

    def __post_init__(self) -> None:
        _check(self)
        if self.first_confidence > self.most_confidence:
            raise PintrackError(
                f"first_confidence {self.first_confidence} is over most_confidence {self.most_confidence}"
            )

    @classmethod
    def of(cls, preset: str = "default", **changes: Any) -> Self:
        if "longest_gap" in changes:
            changes.setdefault("longest_absence", changes["longest_gap"])
        return cls(preset=preset, **{**PRESETS.get(preset, {}), **changes})

    @property
    def literal(self) -> bool:
        """Use the paper's own distance, first covariance and coasting, and neither size nor score."""
        return self.preset == "paper"
