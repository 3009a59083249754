"""The parts of `auto` that can be switched off, to measure what each is worth."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Ingredients:
    colour: bool = True
    support_weights: bool = True
    inertia: bool = True
    search: bool = True
    rotation_and_zoom: bool = True
    provenance: bool = True
    anchor: bool = True
    spots: bool = True
    recall: bool = True
    every_pin: bool = True
    several_paths: bool = True
    hindsight: bool = True
