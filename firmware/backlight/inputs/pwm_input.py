"""A PWM signal from other equipment, such as a video board or a car's dimmer, sets the level."""

import micropython
from micropython import const

from backlight.dimmer import AUTOMATIC, TOP, position_of, starting_ms
from backlight.hal import Timer, machine, ticks_add, ticks_ms
from backlight.hal.duty_meter import READ_MS, WHOLE, DutyMeter
from backlight.inputs import Control
from backlight.inputs.line import Line
from backlight.part import warn

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.group import Group
    from backlight.light import Light
    from viper import object

_GLIDE_MS = const(40)  # two readings, which hides the steps between them
_LONGEST_PERIOD_US = const(11_000)


class PwmInput(Control):
    """The share of the time that `pin` is active becomes the light's share of its full current.

    It sets the level only when the duty changes, and never turns the light on or off: a duty of
    0 is a cap.
    `volts` and `active_low` are as for `Enable`.
    """

    _POLL_MS = 250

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
        self._is_ticking = False
        # After a hard reset the stored level may be far from the signal's. After a soft reset the
        # light is showing it still, unless there are no pulses.
        if self.dimmers[0].is_first_start() or self._is_inactive():
            self._set_caps(0)

    def _poll(self) -> None:
        """Only now are the lights running. The port drops the timer on a full stack."""
        if not self._meter.is_running():
            self._stop()
            if not self._meter.start(self._line.pin):
                warn("no PIO state machine is free, so a PwmInput sets nothing")
                self._set_caps(TOP)
                return
        if not self._is_ticking:
            self._timer.init(period=READ_MS, callback=self._on_tick, hard=True)
        self._is_ticking = False

    def _report(self, status: dict[str, Any]) -> None:
        status["pwm_duty"] = None if self._duty < 0 else round(100 * self._duty / WHOLE, 1)

    def _suspend(self) -> None:
        self._stop()
        self._set_caps(0)  # until the first reading after the sleep

    def _stop(self) -> None:
        self._timer.deinit()
        self._is_ticking = False
        self._meter.stop()

    def _is_inactive(self) -> bool:
        line = self._line
        return machine.time_pulse_us(line.pin, not line.active_low, _LONGEST_PERIOD_US) == -2

    def _set_caps(self, position: int) -> None:
        for follower in self._followers:
            follower.dimmer.set_cap(follower.cap, position)

    @micropython.viper
    def _on_tick(self, _timer: object) -> object:
        """A hard interrupt, so that the light follows while the program is busy."""
        self._is_ticking = True
        duty = int(self._meter.read())
        if duty >= 0:
            self._duty = duty = int(WHOLE) - duty if self._line.active_low else duty
            for follower in self._followers:
                follower.follow(duty)


class _Follower:
    def __init__(self, light: Light) -> None:
        light._is_on_when_new = True  # a converted monitor has no program to turn it on
        self.dimmer = light.dimmer
        self.cap = light.dimmer.add_cap("pwm_input")
        self._full_share = light.dimmer.share_at(TOP)
        self._glide_ms = light.dimmer.transition_ms or _GLIDE_MS

    @micropython.viper
    def follow(self, duty: int) -> object:
        dimmer = self.dimmer
        if not duty:
            dimmer.force_cap(self.cap, 0)
            return
        target = int(TOP)
        if duty < int(WHOLE):  # in two halves of 15 bits, so that the product fits in a word
            target = int(position_of(dimmer.state, (duty >> 5) * (int(self._full_share) >> 9) >> 6))
        if dimmer.target():
            start = int(dimmer.position()) if self.cap[0] else 0
            began_ms, ms = ticks_add(ticks_ms(), starting_ms(dimmer.state)), self._glide_ms
            dimmer.move(target, AUTOMATIC, 1, start or 1, target, target, began_ms, ms, ms)
        else:
            dimmer.remember(target)
        if not self.cap[0]:
            dimmer.force_cap(self.cap, TOP)
