"""The pins: which peripheral has each one, what it drives, and its edge interrupt."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from backlight_sim.host import Wiring
from backlight_sim.signals import GPIO_HIGH_VOLTS, Drive, Signal, Steady, Undriven
from backlight_sim.virtual.processor import NotModelledError, Processor

GPIO_COUNT = 30
FALLING, RISING = 4, 8
LEVELS = (Steady(0.0), Steady(GPIO_HIGH_VOLTS))

Function = Literal["input", "output", "open_drain", "pwm", "pio", "bus"]
Pull = Literal["up", "down"] | None

_FUNCSEL = {"bus": 2, "pwm": 4, "pio": 6}
_FUNCSEL_SIO = 5
_PULL_BITS: dict[Pull, int] = {"up": 0x08, "down": 0x04, None: 0}


@dataclass
class _Pad:
    function: Function = "input"
    pull: Pull = "down"
    settings: int = 0x52  # its register as a reset leaves it, less the pulls; they change nothing
    offered: dict[Function, Signal] = field(default_factory=dict)  # by each peripheral
    trigger: int = 0
    handler: Callable[[], None] | None = None
    flags: int = 0  # the edge that last interrupted
    level: bool = False  # as the edge detector last saw it

    def drive(self) -> Drive:
        if self.function == "input":
            return Undriven(self.pull)
        if self.function == "open_drain":
            return Undriven(self.pull) if self.offered.get("output") == LEVELS[1] else LEVELS[0]
        return self.offered.get(self.function, LEVELS[0])


class GpioBank:
    def __init__(self, processor: Processor, wiring: Wiring) -> None:
        self._processor = processor
        self._wiring = wiring
        self._pads = [_Pad() for _ in range(GPIO_COUNT)]
        self._drives = [pad.drive() for pad in self._pads]
        self._outputs = 0
        self.waiting: set[Callable[[], None]] = (
            set()
        )  # each is called once, at any pin's next change
        wiring.on_input = self._detect_edge

    def offer(self, gpio: int, function: Function, signal: Signal) -> None:
        self._pads[gpio].offered[function] = signal
        self._update(gpio)

    def select(self, gpio: int, function: Function) -> None:
        self._pads[gpio].function = function
        self._update(gpio)

    def pull(self, gpio: int, pull: Pull) -> None:
        self._pads[gpio].pull = pull
        self._update(gpio)

    def read_pad(self, gpio: int) -> int:
        return self._pads[gpio].settings | _PULL_BITS[self._pads[gpio].pull]

    def write_pad(self, gpio: int, word: int) -> None:
        pull = next(pull for pull, bit in _PULL_BITS.items() if word & bit == bit)
        self._pads[gpio].settings = word & ~sum(_PULL_BITS.values())
        self.pull(gpio, pull)

    def put(self, mask: int, high: bool) -> None:
        self._outputs = self._outputs | mask if high else self._outputs & ~mask
        for gpio in range(min(mask.bit_length(), GPIO_COUNT)):
            if mask >> gpio & 1:
                self.offer(gpio, "output", LEVELS[high])

    def outputs(self) -> int:
        return self._outputs

    def directions(self) -> int:
        return sum((pad.function == "output") << gpio for gpio, pad in enumerate(self._pads))

    def inputs(self) -> int:
        """A pin that carries PWM reads as low."""
        return sum(
            self.read(gpio) << gpio
            for gpio, drive in enumerate(self._drives)
            if isinstance(drive, Steady | Undriven)
        )

    def function_number(self, gpio: int) -> int:
        return _FUNCSEL.get(self._pads[gpio].function, _FUNCSEL_SIO)

    def read(self, gpio: int) -> bool:
        drive = self._drives[gpio]
        if isinstance(drive, Undriven):
            level = self._wiring.level(gpio)
            return drive.pull == "up" if level is None else level
        if not isinstance(drive, Steady):
            raise NotModelledError("reading a pin that carries PWM")
        return drive.volts > 0

    def listen(self, gpio: int, trigger: int, handler: Callable[[], None] | None) -> None:
        pad = self._pads[gpio]
        pad.trigger, pad.handler = trigger, handler
        if handler:
            pad.level = self.read(gpio)

    def trigger_of(self, gpio: int) -> int:
        return self._pads[gpio].trigger

    def flags_of(self, gpio: int) -> int:
        return self._pads[gpio].flags

    def soft_reset(self) -> None:
        for gpio in range(GPIO_COUNT):
            self.listen(gpio, 0, None)

    def hard_reset(self) -> None:
        self._outputs = 0
        for gpio in range(GPIO_COUNT):
            self._pads[gpio] = _Pad()
            self._update(gpio)

    def _update(self, gpio: int) -> None:
        drive = self._pads[gpio].drive()
        if drive != self._drives[gpio]:
            self._drives[gpio] = drive
            self._wiring.drive(gpio, self._processor.now_ns, drive)
            self._detect_edge(gpio)

    def _detect_edge(self, gpio: int) -> None:
        while self.waiting:
            self.waiting.pop()()
        pad = self._pads[gpio]
        if pad.handler and self.read(gpio) != pad.level:
            pad.level = not pad.level
            if flags := pad.trigger & (RISING if pad.level else FALLING):
                pad.flags = flags
                self._processor.interrupt(gpio, lambda: self._dispatch(pad))

    @staticmethod
    def _dispatch(pad: _Pad) -> None:
        if pad.handler:
            pad.handler()
