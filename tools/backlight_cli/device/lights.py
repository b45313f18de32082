"""The lights of a running Pico, from the PC."""

from typing import Any

from backlight_cli.device.connection import Connection
from backlight_sim.errors import UserError

_RUNNING = "import sys\nbacklight = sys.modules.get('backlight')\n"


class Lights:
    def __init__(self, pico: Connection) -> None:
        self._pico = pico
        state = pico.call(_RUNNING, "backlight and (sorted(backlight.lights), backlight.error)")
        if state is None:
            raise UserError(f"the firmware is not running on {pico.port}; run `backlight flash`")
        self._names: list[str] = state[0]
        if not self._names:
            raise UserError(
                f"the board did not start: {state[1]}. Mend it and run `backlight flash`"
                if state[1]
                else "the firmware has been stopped; reset the Pico, or run `backlight flash`"
            )

    def all(self, name: str | None) -> list[str]:
        """Every light, or only the one named."""
        return self._names if name is None else [self.one(name)]

    def one(self, name: str | None) -> str:
        """The light named; by default the only one, or else the one called `light`."""
        known = ", ".join(self._names)
        if name is None:
            if len(self._names) > 1 and "light" not in self._names:
                raise UserError(f"the board has several lights ({known}); choose one with --light")
            return "light" if "light" in self._names else self._names[0]
        if name not in self._names:
            raise UserError(f"the board has no light {name!r}; it has {known}")
        return name

    def ask(self, name: str, result: str, after: str = "") -> Any:
        """The value of an expression in `light`, after an optional statement."""
        return self._pico.call(f"{_RUNNING}light = backlight.lights[{name!r}]\n{after}", result)
