"""The trackers' settings, each with the words and limits that a panel needs to show it."""

from dataclasses import asdict, dataclass, field, fields
from typing import Any, Self

from pintrack.errors import PintrackError

METHODS = ("auto", "conditional", "clf", "cnlf", "rdm", "klt")
CONDITIONAL_METHODS = ("conditional", "clf", "cnlf")
REGION_METHODS = ("auto", "condensation", "correlation", "motion", "meanshift")
MOTION_MODELS = ("translation", "affine", "quadratic")
# The 2005 paper has one patch size for all points and does not give it: this is the least of ours.
PRESETS: dict[str, dict[str, object]] = {"default": {}, "paper": {"method": "conditional", "window": 15}}

_MOTION = ("dominant_model", "process_noise", "image_noise")
_LOCAL_MOTION = ("support", "local_model")
_MATCHING = ("window", "gate", "update_reference")
_CONDITIONAL = (*_MOTION, *_MATCHING, "preset", "confidence_window")
_PARTICLES = ("particles", "seed")
_READ_FOR_POINTS = {
    "auto": ("dominant_model", "process_noise", *_MATCHING),
    "conditional": (*_CONDITIONAL, *_LOCAL_MOTION, *_PARTICLES),
    "clf": _CONDITIONAL,
    "cnlf": (*_CONDITIONAL, *_LOCAL_MOTION, *_PARTICLES),
    "rdm": (*_MOTION, *_LOCAL_MOTION),
    "klt": ("window",),
}
_REGION_PARTICLES = ("region_particles", "region_noise", "seed")
_READ_FOR_REGIONS = {
    "auto": _REGION_PARTICLES,
    **dict.fromkeys(("condensation", "correlation", "motion"), (*_REGION_PARTICLES, "region_scale_noise")),
    "meanshift": (),
}


@dataclass(frozen=True)
class About:
    """How a setting is shown and checked. It is the field's `metadata["about"]`."""

    label: str
    tip: str
    unit: str = ""
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    zero_means: str = ""
    """What to show in place of 0, when 0 leaves the choice to the tracker."""


def _setting(default: object, about: About) -> Any:
    return field(default=default, metadata={"about": about})


@dataclass(frozen=True, kw_only=True, init=False)
class Settings:
    """Everything besides the pins and the footage that an estimate follows from.

    A field that is not named is the preset's to say, or else has its default.
    """

    preset: str = _setting(
        "default",
        About(
            "Preset",
            "paper: the conditional filters as Arnaud, Mémin and Cernuschi-Frías (2005) write them. "
            "It chooses the method conditional and a patch of 15 px, unless you choose others.",
            choices=tuple(PRESETS),
        ),
    )
    method: str = _setting(
        "auto",
        About(
            "Method",
            "auto: the default tracker. conditional: clf or cnlf for each point, by the motion map. "
            "clf: Kalman filter on the dominant motion. cnlf: particle filter on local motion. "
            "rdm: motion alone, no matching. klt: pyramidal Lucas-Kanade.",
            choices=METHODS,
        ),
    )
    window: int = _setting(
        0,
        About(
            "Patch size",
            "Side of the patch that is matched. Larger resists noise; smaller suits small objects.",
            "px",
            (0, 101),
            zero_means="automatic",
        ),
    )
    confidence_window: int = _setting(
        7,
        About(
            "Window W'",
            "Side of the square of places around a match from which its uncertainty is judged: "
            "W' in the 2005 paper. An even side counts as the next odd one.",
            "px",
            (3, 31),
        ),
    )
    particles: int = _setting(
        100, About("Particles", "How many particles follow each point.", "a point", (10, 10_000))
    )
    support: int = _setting(
        32, About("Local support", "Side of the square on which local motion is estimated.", "px", (8, 256))
    )
    dominant_model: str = _setting(
        "affine",
        About(
            "Dominant motion",
            "The model fitted to the whole picture's motion. auto goes no further than affine.",
            choices=MOTION_MODELS,
        ),
    )
    local_model: str = _setting(
        "translation",
        About("Local motion", "The model fitted to the motion on the local support.", choices=MOTION_MODELS),
    )
    process_noise: float = _setting(
        0.0,
        About(
            "Process noise",
            "Standard deviation of the motion estimate's error over one frame (the root of Q). "
            "Larger widens the gate.",
            "px",
            (0, 100),
            zero_means="from residuals",
        ),
    )
    image_noise: float = _setting(
        0.0,
        About(
            "Image noise",
            "Standard deviation of the difference between two views of one patch, where white is 255.",
            "grey levels",
            (0, 100),
            zero_means="from footage",
        ),
    )
    gate: float = _setting(
        99.0,
        About(
            "Gate",
            "Chance that the true match lies inside the region searched. "
            "Under auto, the higher it is, the sooner the search widens.",
            "%",
            (50, 99.99),
        ),
    )
    update_reference: bool = _setting(
        True, About("Update reference", "Warp the pinned patch to follow rotation and zoom.")
    )
    region_method: str = _setting(
        "auto",
        About(
            "Region method",
            "auto: the default tracker. condensation: particles weighed by edges. correlation: and by the "
            "likeness of consecutive frames. motion: and moved by the picture's motion. "
            "meanshift: mean shift on a colour histogram.",
            choices=REGION_METHODS,
        ),
    )
    region_particles: int = _setting(
        200, About("Region particles", "How many particles follow each region.", "each", (10, 10_000))
    )
    region_noise: float = _setting(
        0.0,
        About(
            "Region noise",
            "Standard deviation of the noise that moves a region's particles each frame. "
            "Larger keeps up with abrupt motion; smaller resists clutter.",
            "px",
            (0, 100),
            zero_means="from its size",
        ),
    )
    region_scale_noise: float = _setting(
        0.01,
        About(
            "Scale noise",
            "Standard deviation of the noise that scales a region's particles each frame, as a share of "
            "their size. Larger keeps up with a zoom; smaller holds the shape.",
            limits=(0.001, 0.5),
        ),
    )
    seed: int = _setting(
        0, About("Seed", "The same pins, settings and seed give the same tracks.", limits=(0, 2**31 - 1))
    )

    def __init__(self, **named: Any) -> None:
        values = {**PRESETS.get(named.get("preset", ""), {}), **named}
        for entry in fields(self):
            about, value = entry.metadata["about"], values.pop(entry.name, entry.default)
            if about.choices and value not in about.choices:
                raise PintrackError(f"{entry.name} must be one of {', '.join(about.choices)}, not {value!r}")
            if about.limits and not about.limits[0] <= value <= about.limits[1]:
                low, high = about.limits
                raise PintrackError(f"{entry.name} must lie between {low} and {high}, not {value!r}")
            object.__setattr__(self, entry.name, value)
        if values:
            raise TypeError(f"there is no setting named {', '.join(values)}")

    def with_preset(self, preset: str) -> Self:
        """Change the preset, and keep what had been chosen over the old one."""
        usual = asdict(Settings(preset=self.preset))
        chosen = {name: value for name, value in asdict(self).items() if value != usual[name]}
        return type(self)(preset=preset, **chosen)

    @property
    def literal(self) -> bool:
        """Whether the conditional filters do without their departures from the paper."""
        return self.preset == "paper"

    def in_use(self, *, region: bool) -> dict[str, object]:
        """Return the settings that the estimates of a point, or of a region, follow from."""
        if region:
            names = ("region_method", *_READ_FOR_REGIONS[self.region_method])
        else:
            names = ("method", *_READ_FOR_POINTS[self.method])
        return {name: getattr(self, name) for name in names}
