"""What `backlight new` makes of a panel: a board and its reasons, or a refusal with a way on."""

from dataclasses import dataclass

from backlight_design.alternatives import alternatives
from backlight_design.board_file import board_source
from backlight_design.chips import families
from backlight_design.designer import choose
from backlight_design.layout import columns, join_blocks, wrapped
from backlight_design.panel import Panel
from backlight_design.sizing import Design
from backlight_design.text import in_words
from backlight_sim.errors import UserError


@dataclass(frozen=True)
class Proposal:
    chip: str  # as `--chip` names it
    source: str  # of the board
    explanation: str


def propose(panel: Panel, chip: str | None) -> Proposal:
    known = families()
    allowed = [family for name, family in known.items() if chip in (None, name.lower())]
    verdict = choose(panel, allowed)
    reasons = columns(verdict.others.items())
    if not verdict.design:
        other = choose(panel, known.values()).design if chip else None
        ways = [f"another chip: --chip {other.chip.part.kind.lower()}"] if other else []
        ways += alternatives(panel, allowed)
        who = f"the {chip.upper()} cannot" if chip else "no chip can"
        lines = [f"{who} drive {panel}", *reasons, "The nearest that works:"]
        raise UserError("\n".join([*lines, *(f"  {way}" for way in ways)]))
    kind = verdict.design.chip.part.kind
    blocks = [[f"A {kind} drives {panel}.", *reasons], _remarks(panel, verdict.design)]
    return Proposal(kind.lower(), board_source(panel, verdict.design), join_blocks(blocks))


def _remarks(panel: Panel, design: Design) -> list[str]:
    figures = design.chip.figures
    remarks = [
        f"It is for LEDs of {figures['led_vf_min']:g} to {figures['led_vf_max']:g} V each, in air "
        f"of up to {figures['ambient_c']:g} °C (--vf-min, --vf-max, --ambient)."
    ]
    if "resistor_tolerance_pct" in figures.given:
        remarks.append(f"It needs resistors of {figures['resistor_tolerance_pct']:g} %.")
    if "led_max_ma" not in panel.figures:
        remarks.append(
            f"At worst they can get {figures['led_max_ma']:g} mA. If they are "
            "rated for less, give --led-max-ma."
        )
    if min_ma := design.min_ma:
        remarks.append(f"Its converter keeps up only from {min_ma:g} mA, so it dims no further.")
    remarks += (f"Warning: {in_words(finding)} -> {finding.note}" for finding in design.failures)
    return [line for remark in remarks for line in wrapped(remark, indent="")]
