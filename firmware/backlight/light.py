"""The brightness manager: the calls that a user makes on a light."""

from micropython import const

from backlight.chips import Driver
from backlight.curve import FULL, LEVEL_BITS, TOP, Curve, to_level, to_position
from backlight.fade import LONGEST_MS, Fade
from backlight.hal import sleep_ms
from backlight.output import Output
from backlight.part import Part, checked, one_of

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from backlight.supervisor import Supervisor

_ROUNDING = 1.001  # a limit as printed, or as `range_ma` gives it, may be outside by this much
_INT = int  # for `set`: looking up a builtin takes 10 µs

# IEEE 1789-2015, for on/off modulation.
_NO_EFFECT_HZ = const(3000)
_LOW_RISK_HZ = const(1250)


class Light(Part):
    POLL_MS = 50

    def __init__(
        self,
        chip: Driver,
        *,
        curve: str | float = "cie",
        min_ma: float | None = None,
        max_ma: float | None = None,
        step: float = 5,
        start: str | float = "restore",
        on_fault: str | None = None,
        retries: int = 4,
        retry_ms: int = 2000,
        derate_level: float = 50,
    ) -> None:
        super().__init__()
        if not isinstance(chip, Driver):
            raise TypeError(f"chip is {chip!r}; it must be a chip, or a group such as chip.a")
        self.chip = chip
        self.parts.append(chip.part())
        self.name = "light"
        lowest, highest = chip.lowest, FULL
        self._max_ma = chip.full_ma
        if max_ma is not None:
            highest = max(lowest, self._share("max_ma", max_ma, chip.full_ma * lowest / FULL))
            self._max_ma = max_ma
            # The nearest step may be above the limit.
            while highest > lowest and chip.describe(highest)["ma"] > max_ma * _ROUNDING:
                highest = max(lowest, highest - 1 - (highest >> 7))
        if min_ma is not None:
            lowest = max(lowest, min(highest, self._share("min_ma", min_ma, 0)))
        self.output = Output(chip, Curve(curve, lowest, highest))
        self._request = self.output.request
        self._step = checked("step", step, 0.01, 100)
        if isinstance(start, str):
            one_of("start", start, ("restore", "off"))
        # None is wherever the light was last left.
        self.start_position = (
            None if start == "restore" else to_position("start", 0 if start == "off" else start)  # type: ignore[arg-type]
        )
        self.supervisor: Supervisor | None = None
        if chip.fault_gpio is not None:
            from backlight import supervisor

            self.supervisor = supervisor.Supervisor(
                self, chip.fault_gpio, on_fault, retries, retry_ms, derate_level
            )
        elif on_fault is not None:
            raise ValueError(f"on_fault is {on_fault!r}, but the chip has no fault pin wired")

    def __repr__(self) -> str:
        state = self.status()
        power = f"on at {state['level']:g}%" if state["on"] else "off"
        limit = f", limited by {state['limit']}" if state["limit"] else ""
        return f"<{self.name}: {power}, {state['ma']:.4g} mA, {state['health']}{limit}>"

    @property
    def level(self) -> float:
        """The requested percent: 0 while off, and where a fade is heading."""
        return to_level(self.output.target)

    @level.setter
    def level(self, level: float) -> None:
        self.set(level)

    def set(self, level: float) -> None:
        if level.__class__ is _INT and 0 <= level <= 100:
            self._request(level << LEVEL_BITS, None)
        else:
            self._request(to_position("level", level), None)

    def set_ma(self, ma: float) -> None:
        share = self._share("ma", ma, 0)
        self._request(self.output.curve.position(share) if ma else 0, None)

    def on(self) -> None:
        self._request(self.output.on_position(), None)

    def off(self) -> None:
        self._request(0, None)

    def toggle(self) -> None:
        self._request(0 if self.output.target else self.output.on_position(), None)

    def up(self, step: float | None = None) -> None:
        self._nudge(self.output.wanted(), 1, step)

    def down(self, step: float | None = None) -> None:
        self._nudge(self.output.shown() or self.output.wanted(), -1, step)

    def fade(self, level: float, ms: float = 500) -> None:
        target = to_position("level", level)
        self._request(target, self.fade_to(target, round(checked("ms", ms, 0, LONGEST_MS))))

    def blink(
        self,
        times: int | None = None,
        on_ms: int = 500,
        off_ms: int = 500,
        level: float | None = None,
    ) -> None:
        from backlight.effects import Blink

        home = self.output.target
        effect = Blink(times, self._away(level), home, on_ms, off_ms, self.chip.starting_ms())
        self._request(home, effect)

    def breathe(self, times: int | None = None, ms: int = 3000, level: float | None = None) -> None:
        from backlight.effects import Breathe

        home, shown = self.output.target, self.output.shown()
        effect = Breathe(times, shown, self._away(level), home, ms, self.chip.starting_ms())
        self._request(home, effect)

    def wait(self) -> None:
        """Return when the fade or effect is over."""
        while self.output.is_moving():
            sleep_ms(1)

    async def wait_async(self) -> None:
        import asyncio

        while self.output.motion:
            await asyncio.sleep_ms(4)

    def status(self) -> dict[str, Any]:
        output = self.output
        state = self._describe(output.shown())
        state.update(
            on=output.target > 0,
            level=self.level,
            on_level=to_level(output.on_position()),
            fading=output.motion is not None,
            limit=output.limit(),
            health=self.health(),
        )
        if self.supervisor:
            state["fault_pin_low"] = self.supervisor.pin_is_low()
        for part in self.parts:
            part.report(state)
        return state

    def health(self) -> str:
        if self.output.locked:
            return "locked"
        return self.supervisor.health() if self.supervisor else "unmonitored"

    def faults(self) -> list[dict[str, Any]]:
        return self.supervisor.log.read() if self.supervisor else []

    def watch(self, callback: Callable[["Light", dict[str, Any]], object] | None) -> None:
        """Have `callback(light, fault)` called at each turn that a fault takes."""
        if callback is not None and not callable(callback):
            raise TypeError(f"callback is {callback!r}; it must be a function or None")
        if self.supervisor:
            self.supervisor.callback = callback

    def reset(self) -> None:
        """Restart the chip and lift a lockout."""
        self.output.restart()
        if self.supervisor:
            self.supervisor.forgive()
        self.output.lock(False)

    def describe(self, level: float) -> dict[str, Any]:
        """What `level` would give, with no pin moved."""
        return self._describe(to_position("level", level))

    def range_ma(self) -> tuple[float, float]:
        return self._describe(1)["ma"], self._describe(TOP)["ma"]

    def fade_to(self, target: int, ms: int) -> Fade | None:
        """A fade from what is showing now. From off, it waits for the chip at its dimmest."""
        shown = self.output.shown()
        if not ms or not (shown or target):
            return None
        return Fade(shown or 1, target, ms, self.chip.starting_ms())

    def start(self, lights: dict[str, "Light"]) -> None:
        names = sorted(lights)
        slot = [lights[name] for name in names].index(self)
        self.name = names[slot]
        self.output.start(self.name, slot)
        if self.supervisor:
            self.supervisor.start()

    def poll(self) -> None:
        self.output.poll()
        if self.supervisor is not None:
            self.supervisor.poll()

    def stop(self) -> None:
        if self.supervisor:
            self.supervisor.stop()
        self.output.stop()

    def _share(self, name: str, ma: float, lowest_ma: float) -> int:
        if not (type(ma) is float and lowest_ma / _ROUNDING <= ma <= self._max_ma * _ROUNDING):
            checked(name, ma, round(lowest_ma, 4), round(self._max_ma, 4))
        return min(FULL, round(ma / self.chip.full_ma * FULL))

    def _describe(self, position: int) -> dict[str, Any]:
        state = self.chip.describe(position and self.output.curve.share(position))
        hz = state["hz"]
        steady = state.pop("steady") or hz >= _NO_EFFECT_HZ
        state["flicker"] = "none" if steady else "low_risk" if hz >= _LOW_RISK_HZ else "possible"
        return state

    def _nudge(self, position: int, direction: int, step: float | None) -> None:
        """Move by a step, and on from there until the current changes or the levels end."""
        distance = to_position(
            "step", self._step if step is None else checked("step", step, 0.01, 100)
        )
        before_ma = self._describe(position)["ma"]
        while True:
            position = max(0, min(TOP, position + direction * distance))
            if position in (0, TOP) or self._describe(position)["ma"] != before_ma:
                break
            distance = 1 << LEVEL_BITS
        self._request(position, None)

    def _away(self, level: float | None) -> int:
        """The far end of an effect: dark from a lit light, lit from a dark one."""
        if level is not None:
            return to_position("level", level)
        return 0 if self.output.target else self.output.on_position()
