"""A light in the shape of a `machine.Pin` or a `machine.PWM`, for display drivers."""

from micropython import const

from backlight.dimmer import AT_ONCE, TOP, Dimmer, position_of, update
from backlight.hal import Pin, machine
from backlight.part import checked

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from backlight.group import Group
    from backlight.light import Light

    PWM = object  # the stubs' overloads would each have to be repeated here
else:
    PWM = machine.PWM

_FULL_U16 = const(65535)
_SECOND_NS = const(1_000_000_000)
_READ: Any = object()  # in place of an argument, since to a pin `None` means low


class LightPin:
    """High is `on()`, and low is `off()`.

    It is no subclass of `Pin`, or `machine.Signal` would take it for one and drive a stray GPIO.
    """

    IN, OUT, OPEN_DRAIN = Pin.IN, Pin.OUT, Pin.OPEN_DRAIN
    PULL_UP, PULL_DOWN = Pin.PULL_UP, Pin.PULL_DOWN

    def __init__(self, light: Light | Group) -> None:
        self._light = light
        self.on = self.high = light.on
        self.off = self.low = light.off

    def init(
        self,
        mode: int | None = None,
        pull: int | None = None,  # noqa: ARG002
        *,
        value: Any = None,
    ) -> None:
        """As on the port, `value` counts only for an output."""
        if value is not None and mode in (Pin.OUT, Pin.OPEN_DRAIN):
            self.value(value)

    def value(self, is_high: Any = _READ) -> int | None:
        if is_high is _READ:
            return int(self._light.is_on)
        if is_high:
            self.on()
        else:
            self.off()
        return None

    __call__ = value

    def toggle(self) -> None:
        self.value(not self.value())


class LightPWM(PWM):
    """The duty is a share of each light's highest current. Make one with `new_pwm`.

    Some drivers insist on an instance of `PWM`. No hardware stands behind this one, so it must
    replace every method of its base, printing included.
    """

    _light: Light | Group
    _dimmers: list[Dimmer]
    _hz = 1000  # only a scale for `duty_ns`: the chip keeps its own frequency
    _resumes = False  # `deinit` turned the light off, so `init` turns it on

    # The last duty written, and the targets that it gave. While they stand, it reads back exactly.
    _duty_u16 = 0
    _duty_ns: int | None = None
    _written_targets: list[int] | None = None

    def __repr__(self) -> str:
        return f"<PWM of {self._light!r}>"

    __str__ = __repr__

    def init(
        self,
        freq: int = _READ,
        *,
        duty_u16: int = _READ,
        duty_ns: int = _READ,
        invert: bool = False,  # noqa: ARG002
    ) -> None:
        """`invert` makes up for an active-low backlight, so there is nothing for it to do."""
        self.freq(freq)
        self.duty_u16(duty_u16)
        self.duty_ns(duty_ns)
        if self._resumes:
            self._resumes = False
            self._light.on()

    def deinit(self) -> None:
        if self._light.is_on:
            self._resumes = True
        self._light.off()

    def freq(self, hz: int = _READ) -> int | None:
        if hz is _READ:
            return self._hz
        self._hz = checked("freq", hz, 1, _SECOND_NS, True)
        return None

    def duty_u16(self, duty: int = _READ) -> int | None:
        if duty is _READ:
            return self._read_u16()
        self._write_u16(_clipped("duty_u16", duty, _FULL_U16))
        return None

    def duty_ns(self, ns: int = _READ) -> int | None:
        period_ns = _scaled(_SECOND_NS, 1, self._hz)
        if ns is _READ:
            if self._duty_ns is not None and self._is_as_written():
                return self._duty_ns
            return _scaled(self._read_u16(), period_ns, _FULL_U16)
        ns = _clipped("duty_ns", ns, period_ns)
        self._write_u16(_scaled(ns, _FULL_U16, period_ns))
        self._duty_ns = ns
        return None

    def _write_u16(self, duty: int) -> None:
        targets = []
        for dimmer in self._dimmers:
            share = _scaled(duty, dimmer.share_at(TOP), _FULL_U16)
            target = position_of(dimmer.state, share) if duty else 0
            update(dimmer, target, AT_ONCE)
            targets.append(target)
        self._written_targets = targets
        self._duty_u16 = duty
        self._duty_ns = None
        self._resumes = False

    def _read_u16(self) -> int:
        if self._is_as_written():
            return self._duty_u16
        highest = 0
        for dimmer in self._dimmers:
            share = dimmer.share_at(dimmer.target())
            highest = max(highest, _scaled(share, _FULL_U16, dimmer.share_at(TOP)))
        return highest

    def _is_as_written(self) -> bool:
        return list(map(Dimmer.target, self._dimmers)) == self._written_targets


def new_pwm(light: Light | Group, dimmers: list[Dimmer]) -> LightPWM:
    pwm = object.__new__(LightPWM)  # calling the class would run `PWM`, which takes a real pin
    pwm._light = light
    pwm._dimmers = dimmers
    return pwm


def _clipped(name: str, duty: int, full: int) -> int:
    """As on the port, more than full is full, and a bool is a number."""
    if type(duty) in (int, bool):
        duty = min(int(duty), full)
    return checked(name, duty, 0, full, True)


def _scaled(number: int, numerator: int, denominator: int) -> int:
    """To the nearest, except that only 0 gives 0."""
    nearest = (number * numerator + denominator // 2) // denominator
    return max(1, nearest) if number else 0
