"""A design as the text of a board file."""

from collections.abc import Mapping
from typing import Any

from backlight_design.panel import Panel
from backlight_design.sizing import Design
from backlight_sim.project.starter import reference_board


def board_source(panel: Panel, design: Design) -> str:
    chip = design.chip
    kind, given = chip.part.kind, chip.figures.given
    reference = reference_board(kind.lower()).splitlines()
    remarks = {}
    if "led_max_ma" not in panel.figures:
        remarks["led_max_ma"] = "  # what this design can give: write your LEDs' rating here"
    imports = [line for line in reference if line.startswith("from ")]
    guard = []
    for supply in chip.users[1:]:
        imports.append("from backlight.inputs.supply import Supply")
        guard = [
            "# Turns the light off in the supply's transient, which would overheat the chip.",
            f"supply = Supply(light, {', '.join(_keywords(supply.pins | supply.arguments))})",
        ]
    lines = [
        f'"""A {kind} driving {panel}."""',
        "",
        *imports,
        "",
        f"chip = {kind}({', '.join(_keywords(chip.part.pins | chip.part.arguments))})",
        f"light = Light({', '.join([chip.DRAFT_OUTPUT, *_keywords(design.light_arguments)])})",
        *guard,
        "",
        "# For `backlight check`, `wiring` and `parts`. These figures stay on the PC.",
        "DESIGN = {",
        '    "chip": {',
        *(
            f'        "{key}": {_literal(given[key])},{remarks.get(key, "")}'
            for key in chip.figures.keys
            if key in given
        ),
        "    },",
        "}",
    ]
    return "\n".join(lines) + "\n"


def _keywords(arguments: Mapping[str, Any]) -> list[str]:
    return [f"{name}={_literal(value)}" for name, value in arguments.items()]


def _literal(value: Any) -> str:
    return f"{value:_}" if type(value) is int and value >= 10_000 else repr(value)
