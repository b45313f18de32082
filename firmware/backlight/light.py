"""The calls that a user makes on a light."""

from micropython import const

from backlight import polling
from backlight.chips import Driver
from backlight.dimmer import (
    AT_ONCE,
    BLINK,
    BREATHE,
    FADE,
    LEVEL_BITS,
    NUMBERS,
    STARTS_DARK,
    WHOLE_LEVEL,
    Dimmer,
    position_of,
    slowest_start_ms,
    to_level,
    to_position,
    update,
)
from backlight.hal import FULL, sys, ticks_add, ticks_ms, time
from backlight.part import LONGEST_MS, Part, checked, one_of, warnings

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from backlight.adapters import LightPin, LightPWM
    from backlight.supervisor import Supervisor

_SHORTEST_LEG_MS = const(20)  # outlasts the slowest PWM period and a MAX8848's shutdown
_ROUNDING = const(1.001)  # a limit as printed, or as `range_ma` gives it, may be this far outside
_MOST_TIMES = const(1_000_000)
_STARTS = const(("restore", "off", "dark"))
# IEEE 1789-2015, for on/off modulation.
_NO_EFFECT_HZ = const(3000)
_LOW_RISK_HZ = const(1250)

_INT = int  # looking up a builtin takes 10 µs


class Light(Part):
    """One dimmable light: `Light(chip)`, or `Light(chip.a)` for a group of a MAX8848Y.

    A level is a percentage of perceived brightness. 0 is off, and anything above it is lit.
    """

    supervisor: Supervisor | None = None
    _on_change: Callable[["Light"], object] | None = None
    _is_on_when_new = False  # with nothing stored

    def __init__(
        self,
        chip: Driver,
        *,
        curve: str | float = "cie",
        min_ma: float | None = None,
        max_ma: float | None = None,
        step: float = 5,
        down_to: str = "off",
        transition_ms: int = 0,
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
        checked("transition_ms", transition_ms, 0, 60_000, True)
        one_of("down_to", down_to, ("off", "dimmest", "standby"))
        self.dimmer = Dimmer(chip, _make_curve(chip, curve, min_ma, max_ma), transition_ms, down_to)
        self._max_ma = max_ma or chip.full_ma
        self._step = _distance(step)
        self._start_position: int | None  # None is wherever the light was last left
        if isinstance(start, str):
            at = _STARTS.index(one_of("start", start, _STARTS))
            self._start_position = (None, 0, STARTS_DARK)[at]
        else:
            self._start_position = to_position("start", start)
        if chip.fault_gpio is not None:
            from backlight.supervisor import Supervisor  # only a chip with a fault pin pays for it

            self.supervisor = Supervisor(self.dimmer, on_fault, retries, retry_ms, derate_level)
        elif on_fault is not None:
            raise ValueError(f"on_fault is {on_fault!r}, but the chip has no fault pin wired")
        Part._is_reading_a_board = True

    def __repr__(self) -> str:
        state = self.status()
        level = f"{state['level']:g}%"
        if state["effect"]:
            power = f"{state['effect']} from {level if state['on'] else 'off'}"
        elif state["fading"]:
            power = "moving to " + level
        else:
            power = "on at " + level if state["on"] else "off"
        limit = f", limited by {state['limit']}" if state["limit"] else ""
        return f"<{self.name}: {power}, {state['ma']:.4g} mA, {state['health']}{limit}>"

    @property
    def level(self) -> float:
        """The requested percent: 0 while off, and where a fade is heading."""
        return to_level(self.dimmer.target())

    @level.setter
    def level(self, level: float) -> None:
        self.set(level)

    @property
    def value(self) -> float:
        """The level, from 0 to 1."""
        return self.level / 100

    @value.setter
    def value(self, value: float) -> None:
        self.set(100 * (value if type(value) is bool else checked("value", value, 0, 1)))

    brightness = value

    @property
    def is_on(self) -> bool:
        """Whether the level is above 0. Assigning to it is `on()` or `off()`."""
        return self.level > 0

    @is_on.setter
    def is_on(self, on: bool) -> None:
        if one_of("is_on", on, (False, True)):
            self.on()
        else:
            self.off()

    def set(self, level: float) -> None:
        """Go to a level from 0 to 100 at once, ending any fade or effect."""
        if level.__class__ is _INT and 0 <= level <= 100:
            update(self.dimmer, level, WHOLE_LEVEL)
        else:
            update(self.dimmer, to_position("level", level), AT_ONCE)

    def set_ma(self, ma: float) -> None:
        """Set the mean current per string, to the nearest that the chip can give."""
        share = _to_share("ma", ma, 0, self._max_ma, self.chip.full_ma)
        update(self.dimmer, position_of(self.dimmer.state, share) if ma else 0, AT_ONCE)

    def on(self) -> None:
        """Return to the last lit level."""
        self.dimmer.go(self.dimmer.on_position())

    def off(self) -> None:
        """Turn off, remembering the level."""
        self.dimmer.go(0)

    def toggle(self) -> None:
        """Off if the light is on, or is showing a fade or an effect; otherwise on."""
        self.dimmer.go(0 if self.dimmer.is_lit() else self.dimmer.on_position())

    def up(self, step: float | None = None, ms: float | None = None) -> None:
        """Brighter by `step` percent, and further if the current would not change."""
        dimmer = self.dimmer
        distance = self._step if step is None else _distance(step)
        dimmer.go(dimmer.beyond(dimmer.base(), distance), None if ms is None else _whole_ms(ms))

    def down(self, step: float | None = None, ms: float | None = None) -> None:
        """Dimmer by `step` percent, and further if the current would not change."""
        distance = self._step if step is None else _distance(step)
        self.dimmer.step_down(distance, None if ms is None else _whole_ms(ms))

    def fade(self, level: float, ms: float = 500) -> None:
        """Move evenly to a level, in the background."""
        fade([self.dimmer], level, ms)

    def blink(
        self,
        times: int | None = None,
        on_ms: int = 500,
        off_ms: int = 500,
        level: float | None = None,
    ) -> None:
        """Go dark and back, or lit and back from off: `times` times, or until the next call."""
        blink([self.dimmer], times, on_ms, off_ms, level)

    def breathe(self, times: int | None = None, ms: int = 3000, level: float | None = None) -> None:
        """As `blink`, with a fade each way. `ms` is one whole breath."""
        breathe([self.dimmer], times, ms, level)

    def stop(self) -> None:
        """End an effect at the level that it came from, or a fade where it has got to."""
        dimmer = self.dimmer
        if motion := dimmer.motion():
            update(dimmer, dimmer.position() if motion <= FADE else dimmer.target(), AT_ONCE)

    def wait(self) -> None:
        """Return when the fade or effect is over."""
        while self.dimmer.motion():
            time.sleep_ms(1)

    async def wait_async(self) -> None:
        """As `wait`, while other asyncio tasks run."""
        import asyncio  # the caller has loaded it; a program without it should not pay for it

        while self.dimmer.motion():
            await asyncio.sleep_ms(4)

    def status(self) -> dict[str, Any]:
        """The request, the current as driven now, the health and more, ready for JSON."""
        dimmer = self.dimmer
        state = self._describe(dimmer.shown())
        state["on"] = self.is_on
        state["level"] = self.level
        state["on_level"] = to_level(dimmer.on_position())
        state["fading"] = dimmer.motion() > 0
        state["effect"] = {BLINK: "blinking", BREATHE: "breathing"}.get(dimmer.motion())
        state["limit"] = dimmer.limit()
        state["health"] = self.health()
        if dimmer.conflict:
            state["conflict"] = dimmer.conflict
        if warnings:
            state["warnings"] = warnings.copy()
        if self.supervisor and self.supervisor.pin:
            state["fault_pin_low"] = not self.supervisor.pin.value()
        for part in self.parts:
            part._report(state)
        return state

    def health(self) -> str:
        """One of "ok", "unmonitored", "blind", "fault", "degraded" and "locked"."""
        if self.dimmer.is_locked():
            return "locked"
        if self.dimmer.conflict:
            return "fault"
        return self.supervisor.health() if self.supervisor else "unmonitored"

    def faults(self) -> list[dict[str, Any]]:
        """The last eight faults, oldest first."""
        return self.supervisor.faults() if self.supervisor else []

    def watch(self, callback: Callable[["Light", dict[str, Any]], object] | None) -> None:
        """Have `callback(light, fault)` called at each turn that a fault takes."""
        _check_callback(callback)
        if self.supervisor:
            self.supervisor.callback = (
                (lambda: callback(self, self.faults()[-1])) if callback else None
            )

    def on_change(self, callback: Callable[["Light"], object] | None) -> None:
        """Have `callback(light)` called soon after the level changes, whatever changed it."""
        _check_callback(callback)
        self._told = self.dimmer.target()
        self._on_change = callback
        self._POLL_MS = polling.BEAT_MS  # for the next start
        polling.every(self._POLL_MS, self._poll)

    def reset(self) -> None:
        """Restart the chip and lift a lockout."""
        self.dimmer.restart()
        if self.supervisor:
            self.supervisor.forgive()
        self.dimmer.lock(False)

    def describe(self, level: float) -> dict[str, Any]:
        """What `level` would give, with no pin moved."""
        return self._describe(to_position("level", level))

    def range_ma(self) -> tuple[float, float]:
        """The currents of the dimmest lit level and of 100 %."""
        return self.describe(1e-9)["ma"], self.describe(100)["ma"]

    def as_pin(self) -> LightPin:
        """For a display driver that takes a `machine.Pin`: high is `on()`, and low is `off()`."""
        from backlight.adapters import LightPin  # only a program with a display pays for it

        return LightPin(self)

    def as_pwm(self) -> LightPWM:
        """For a driver that takes a `machine.PWM`: its duty is a share of the highest current."""
        from backlight.adapters import new_pwm

        return new_pwm(self, [self.dimmer])

    def _poll(self) -> None:
        if self._on_change and self.dimmer.target() != self._told:
            self._told = self.dimmer.target()
            try:
                self._on_change(self)
            except Exception as error:
                sys.print_exception(error)

    def _describe(self, position: int) -> dict[str, Any]:
        state = self.chip.describe(self.dimmer.share_at(position))
        hz = state["hz"]
        steady = state.pop("steady") or hz >= _NO_EFFECT_HZ
        state["flicker"] = "none" if steady else "low_risk" if hz >= _LOW_RISK_HZ else "possible"
        return state


# Fades and effects take several lights, and keep them in step by waiting for the slowest chip.


def fade(dimmers: list[Dimmer], level: float, ms: float) -> None:
    target = to_position("level", level)
    whole_ms = _whole_ms(ms)
    delay_ms = slowest_start_ms(dimmers)
    for dimmer in dimmers:
        dimmer.fade(target, whole_ms, FADE, delay_ms)


def blink(
    dimmers: list[Dimmer], times: int | None, on_ms: int, off_ms: int, level: float | None
) -> None:
    legs, aways, delay_ms = _plan(dimmers, times, level)
    checked("on_ms", on_ms, _SHORTEST_LEG_MS, LONGEST_MS, True)
    checked("off_ms", off_ms, _SHORTEST_LEG_MS, LONGEST_MS, True)
    rises = max(aways) > max(map(Dimmer.target, dimmers))
    out_ms, back_ms = (on_ms, off_ms) if rises else (off_ms, on_ms)
    began_ms = ticks_add(ticks_ms(), delay_ms)
    for dimmer, away in zip(dimmers, aways):
        home = dimmer.target()
        start = home if delay_ms else away
        dimmer.move(home, BLINK, legs, start, away, home, began_ms, out_ms, back_ms)


def breathe(dimmers: list[Dimmer], times: int | None, ms: int, level: float | None) -> None:
    legs, aways, delay_ms = _plan(dimmers, times, level)
    leg_ms = checked("ms", ms, 2 * _SHORTEST_LEG_MS, LONGEST_MS, True) // 2
    began_ms = ticks_add(ticks_ms(), delay_ms)
    for dimmer, away in zip(dimmers, aways):
        home = dimmer.target()
        least = int(home + away > 0)  # a breath turns at the dimmest level, not at off
        start, end, back = dimmer.shown() or least, away or least, home or least
        dimmer.move(home, BREATHE, legs, start, end, back, began_ms, leg_ms, leg_ms)


def _plan(
    dimmers: list[Dimmer], times: int | None, level: float | None
) -> tuple[int, list[int], int]:
    """The number of legs, each light's far end, and the wait for the chips to start."""
    legs = -1 if times is None else 2 * checked("times", times, 1, _MOST_TIMES, True)
    if level is not None:
        aways = [to_position("level", level)] * len(dimmers)
    elif any(map(Dimmer.target, dimmers)):
        aways = [0] * len(dimmers)
    else:
        aways = list(map(Dimmer.on_position, dimmers))
    return legs, aways, slowest_start_ms(dimmers)


def _to_share(name: str, ma: float, lowest_ma: float, highest_ma: float, full_ma: float) -> int:
    if ma.__class__ not in NUMBERS or not lowest_ma / _ROUNDING <= ma <= highest_ma * _ROUNDING:
        checked(name, ma, round(lowest_ma, 4), round(highest_ma, 4))
    share = _INT(ma / full_ma * FULL + 0.5)
    return share if share < FULL else FULL


def _make_curve(
    chip: Driver, shape: str | float, min_ma: float | None, max_ma: float | None
) -> list[int]:
    """Spreads the lit levels from the dimmest current to the brightest."""
    lowest, highest, full_ma = chip.lowest, FULL, chip.full_ma
    if max_ma is not None:
        highest = max(
            lowest, _to_share("max_ma", max_ma, full_ma * lowest / FULL, full_ma, full_ma)
        )
        # The nearest step may be above the limit.
        while highest > lowest and chip.describe(highest)["ma"] > max_ma * _ROUNDING:
            highest = max(lowest, highest - 1 - (highest >> 7))
    if min_ma is not None:
        share = _to_share("min_ma", min_ma, 0, max_ma or full_ma, full_ma)
        lowest = max(lowest, min(highest, share))
    if isinstance(shape, str):
        one_of("curve", shape, ("cie", "linear"))
        gamma = 1 if shape == "linear" else 0
    else:
        gamma = checked("curve", shape, 1, 4)
    span = highest - lowest
    scale = span / (116 * 116 * 116)
    curve = [highest] * 101
    for level in range(100):
        root = level + 16
        if gamma:
            rise = span * (level / 100) ** gamma
        else:  # CIE 1931: luminance from lightness
            rise = scale * (root * root * root) if level > 8 else span / 903.3 * level
        curve[level] = lowest + _INT(rise)
    return curve


def _check_callback(callback: object) -> None:
    if callback is not None and not callable(callback):
        raise TypeError(f"callback is {callback!r}; it must be a function or None")


def _whole_ms(ms: float) -> int:
    return round(checked("ms", ms, 0, LONGEST_MS))


def _distance(step: float) -> int:
    if step.__class__ is _INT and 0 < step <= 100:
        return step << LEVEL_BITS
    return to_position("step", checked("step", step, 0.01, 100))
