"""A PWM signal from other equipment, such as a video board or a car's dimmer, sets the level."""

import micropython
from micropython import const

from backlight.dimmer import AUTOMATIC, TOP, position_of, starting_ms
from backlight.hal import Timer, ticks_add, ticks_ms
from backlight.hal.duty_meter import READ_MS, WHOLE, DutyMeter
from backlight.inputs import Control
from backlight.inputs.line import Line
from backlight.part import warn
from backlight.polling import hurry

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.group import Group
    from backlight.light import Light
    from viper import object

_GLIDE_MS = const(40)  # two readings, which hides the steps between them


class PwmInput(Control):
    """The share of the time that `pin` is active becomes the light's share of its full current.

    It sets the level only when the duty changes, and leaves off a light that was turned off.
    `volts` and `active_low` are as for `Enable`.
    """

    _POLL_MS = 250
    _POLLS_QUICKLY = True

    def __init__(
        self, light: Light | Group, *, pin: int, volts: float = 3.3, active_low: bool = False
    ) -> None:
        super().__init__(light, pin=pin)
        self._require("pin")
        self._refuse_a_second()
        self._line = Line(pin, volts, active_low)
        self._meter = DutyMeter()
        self._timer = Timer(-1)
        self._followers = [_Follower(each) for each in self.lights]
        self._join()

    def _start(self, _lights: dict[str, Light]) -> None:
        self._line.open()
        self._duty = -1  # until the first reading
        self._is_ticking = self._is_following = False
        self._is_holding = True
        for follower in self._followers:
            if follower.dimmer.is_first_start():  # the stored level may be far from the signal's
                follower.dimmer.set_cap(follower.cap, 0)

    def _poll(self) -> None:
        """Only now are the lights running. The port drops the timer on a full stack."""
        if not self._is_following:
            for follower in self._followers:
                follower.begin()
            self._is_following = True
        if not self._meter.is_running():
            self._suspend()
            if not self._meter.start(self._line.pin):
                warn("no PIO state machine is free, so a PwmInput sets nothing")
                self._stop_holding()
                return
        if not self._is_ticking:
            self._timer.init(period=READ_MS, callback=self._on_tick, hard=True)
        self._is_ticking = False

    def _poll_quickly(self) -> bool:
        if self._is_holding and self._duty >= 0:
            self._stop_holding()
        return False

    def _report(self, status: dict[str, Any]) -> None:
        status["pwm_duty"] = None if self._duty < 0 else round(100 * self._duty / WHOLE, 1)

    def _suspend(self) -> None:
        self._timer.deinit()
        self._is_ticking = False

    def _stop(self) -> None:
        self._suspend()
        self._meter.stop()

    def _stop_holding(self) -> None:
        for follower in self._followers:
            follower.dimmer.set_cap(follower.cap, TOP)
        self._is_holding = False

    @micropython.viper
    def _on_tick(self, _timer: object) -> object:
        """A hard interrupt, so that the light follows while the program is busy."""
        self._is_ticking = True
        duty = int(self._meter.read())
        if duty >= 0:
            self._duty = duty = int(WHOLE) - duty if self._line.active_low else duty
            for follower in self._followers:
                follower.follow(duty, self._is_holding)
            if self._is_holding:
                hurry()


class _Follower:
    def __init__(self, light: Light) -> None:
        self.dimmer = light.dimmer
        self.cap = light.dimmer.add_cap("restart")
        self._starts_off = light._start_position is not None and light._start_position <= 0
        self._full_share = light.dimmer.share_at(TOP)
        self._glide_ms = light.dimmer.transition_ms or _GLIDE_MS

    def begin(self) -> None:
        self._uses = self.dimmer.uses()
        self._was_turned_off = self._starts_off and not self.dimmer.target()

    @micropython.viper
    def follow(self, duty: int, at_once: object) -> object:
        dimmer = self.dimmer
        if dimmer.uses() != self._uses:
            self._uses = dimmer.uses()
            self._was_turned_off = not dimmer.target()
        target = int(TOP) if duty else 0
        if 0 < duty < int(WHOLE):  # in two halves of 15 bits, so that the product fits in a word
            target = int(position_of(dimmer.state, (duty >> 5) * (int(self._full_share) >> 9) >> 6))
        if self._was_turned_off:
            if target:
                dimmer.remember(target)
            return
        start = target if at_once else int(dimmer.position())
        if target and not start:
            start = 1
        began_ms = ticks_add(ticks_ms(), starting_ms(dimmer.state) if target else 0)
        ms = self._glide_ms if start else 0
        dimmer.move(target, AUTOMATIC, 1 if start else 0, start, target, target, began_ms, ms, ms)
