"""Chooses the chip for a panel, and says why not the others."""

from collections.abc import Iterable
from dataclasses import dataclass

from backlight_design.chips.base import Chip
from backlight_design.panel import Panel, UnsuitedError
from backlight_design.sizing import Design, design_with
from backlight_sim.chips import EMULATORS

# What makes one design worse than another, in the order that it counts.
_DRAWBACKS = (
    "more warnings",
    "a narrower range of dimming",
    "no fault pin",
    "more parts to choose",
    "nothing in its favour",
)


@dataclass(frozen=True)
class Verdict:
    design: Design | None  # None if no chip suits
    others: dict[str, str]  # why each other chip was not chosen


def choose(panel: Panel, families: Iterable[type[Chip]]) -> Verdict:
    designs, others = [], {}
    for family in families:
        try:
            designs.append(design_with(family, panel))
        except UnsuitedError as reason:
            others[family.__name__] = str(reason)
    best = min(designs, key=_drawbacks, default=None)
    for design in designs:
        if best and design is not best:
            compared = zip(_DRAWBACKS, _drawbacks(design), _drawbacks(best), strict=True)
            drawback = next(name for name, own, bests in compared if own != bests)
            others[design.chip.part.kind] = f"would do, but has {drawback}"
    return Verdict(best, dict(sorted(others.items())))


def _drawbacks(design: Design) -> tuple[int, bool, bool, int, str]:
    kind = design.chip.part.kind
    return (
        len(design.failures),
        design.min_ma > 0,
        EMULATORS[kind].FAULT_PIN is None,
        len(design.chip.aims()),
        kind,
    )
