"""One module per chip family: its DESIGN keys, its design procedure and its wiring.

A new chip needs only its own file in this folder, with its class named as the driver's is.
"""

from collections.abc import Iterable
from importlib import import_module
from inspect import getmembers, isabstract, isclass
from pkgutil import iter_modules

from backlight_design.chips.base import Chip
from backlight_design.figures import validate
from backlight_sim.errors import UserError
from backlight_sim.project.description import Board, PartSpec


def families() -> dict[str, type[Chip]]:
    return {
        name: found
        for module in iter_modules(__path__)
        for name, found in getmembers(import_module(f"{__name__}.{module.name}"), isclass)
        if issubclass(found, Chip) and not isabstract(found)
    }


def chips_of(board: Board) -> dict[PartSpec, Chip]:
    """The board's chips with their DESIGN entries. A mistake in one is a UserError."""
    known = families()
    chips = {}
    for part in board.parts:
        if family := known.get(part.kind):
            validate(board, part, family.design_keys())
            chips[part] = family(part, part.design, _users(board, part))
        elif any(light.chip is part for light in board.lights.values()):
            raise UserError(
                f"{board.path}:{part.line}: there is no design procedure for {part.kind}; "
                f"there are {', '.join(known)}"
            )
    return {part: _with_its_rails_transient(chip, chips.values()) for part, chip in chips.items()}


def _with_its_rails_transient(chip: Chip, chips: Iterable[Chip]) -> Chip:
    """Chips that are drawn on one supply all get its surge, whichever of them gives it."""
    sharing = [other for other in chips if other.supply_rail() == chip.supply_rail()]
    surges_v = [other.surge_v() for other in sharing if other.has_transient()]
    return chip.with_figures({"supply_transient_v": max(surges_v)}) if surges_v else chip


def _users(board: Board, chip: PartSpec) -> tuple[PartSpec, ...]:
    """A chip's lights, the parts that were given one of those, and so on."""
    users = [light.part for light in board.lights.values() if light.chip is chip]
    for part in board.parts:  # each comes after the parts that it was given
        for argument in part.arguments.values():
            given = argument if isinstance(argument, tuple) else (argument,)
            if part not in users and any(one is user for one in given for user in users):
                users.append(part)
    return tuple(users)
