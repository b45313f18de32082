"""Runs a chip's design procedure, and looks for standard values that mend what fails."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from backlight_design.chips import chips_of
from backlight_design.chips.base import Chip, Step
from backlight_design.finding import Finding, Suggestion
from backlight_design.keys import Key
from backlight_design.layout import counted
from backlight_design.pico_side import pico_steps
from backlight_design.slips import slip_steps
from backlight_sim.project.description import Board

Value = float | tuple[float, float]


@dataclass(frozen=True)
class Review:
    findings: list[Finding]
    assumed: dict[str, Any]  # the defaults that were used: the chip's arguments, then DESIGN's

    def suggested(self) -> dict[str, Any]:
        return {f.suggestion.key: f.suggestion.value for f in self.findings if f.suggestion}


def review(chip: Chip) -> Review:
    findings = findings_of(chip)
    chosen: dict[str, Value] = {}  # so that no part is given two values
    mended = list(findings)
    for position, finding in sorted(enumerate(findings), key=lambda item: -item[1].gravity):
        if finding.failed and (suggestion := _suggest(chip, findings, position, chosen)):
            chosen[suggestion.key] = suggestion.value
            mended[position] = replace(finding, suggestion=suggestion)
    shown = [finding for finding in mended if finding.failed or not finding.quiet]
    return Review(shown, _assumed(chip))


def unbuildable(board: Board) -> str | None:
    """A warning for whoever is about to build a board that has errors."""
    findings = [finding for chip in chips_of(board).values() for finding in findings_of(chip)]
    errors = sum(finding.status == "error" for finding in findings)
    return (
        f"do not build this yet: `backlight check` finds {counted(errors, 'error')}"
        if errors
        else None
    )


def _assumed(chip: Chip) -> dict[str, Any]:
    chip.device()  # some defaults show only in the wiring
    arguments = chip.assumed_arguments()
    figures = chip.figures
    return arguments | {key: figures.assumed[key] for key in figures.keys if key in figures.assumed}


def _steps(chip: Chip) -> list[Step]:
    return [*chip.steps(), *pico_steps(chip), *slip_steps(chip)]


def findings_of(chip: Chip) -> list[Finding]:
    """One for every step, with no search for values that mend them."""
    return [chip.judge(step) for step in _steps(chip)]


def _suggest(
    chip: Chip, before: list[Finding], position: int, chosen: dict[str, Value]
) -> Suggestion | None:
    """The nearest value that mends a finding, and leaves the least else to mend."""
    failure = before[position]
    best, least = None, (math.inf, math.inf)
    for key, value in _candidates(chip, failure, chosen):
        trial = chip.with_figures({key: value})
        if _steps(trial)[position]().gravity >= failure.gravity:
            continue
        after = findings_of(trial)
        left = [finding for finding in after if finding.failed and key in finding.mend]
        upset = [new for old, new in zip(before, after, strict=True) if new.gravity > old.gravity]
        # No other part could mend these, so they must be less grave than what this value mends.
        stuck = [finding for finding in upset if key in finding.mend or not finding.mend]
        if any(finding.gravity >= failure.gravity for finding in stuck):
            continue
        if any(finding.status == "error" for finding in left):
            continue
        if (len(left), len(upset)) < least:
            least = len(left), len(upset)
            best = Suggestion(key, value, tuple(finding.check for finding in upset))
        if least == (0, 0):
            break
    return best


def _candidates(
    chip: Chip, failure: Finding, chosen: dict[str, Value]
) -> Iterator[tuple[str, Value]]:
    if settled := [(key, chosen[key]) for key in failure.mend if key in chosen]:
        yield from settled  # another of its keys could undo what that value mends
        return
    for name in failure.mend:
        key, now = chip.figures.keys[name], max(chip.figures.pair(name)[0], 1e-9)
        assert isinstance(key, Key)
        for value in key.nearest_values(now):
            yield name, (value, value) if key.shape == "pair" else value
