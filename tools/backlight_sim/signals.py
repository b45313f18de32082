"""What a pin does from one moment until its next change. Times are nanoseconds."""

from dataclasses import dataclass
from typing import Literal

GPIO_HIGH_VOLTS = 3.3


@dataclass(frozen=True, slots=True)
class Steady:
    volts: float


@dataclass(frozen=True, slots=True)
class Pulses:
    """Endless PWM between 0 V and `volts`, with 0 < high_ns < period_ns."""

    volts: float
    period_ns: float
    high_ns: float
    origin_ns: float  # the time of any one rising edge


@dataclass(frozen=True, slots=True)
class Undriven:
    """A GPIO that is not an output."""

    pull: Literal["up", "down"] | None = None


Signal = Steady | Pulses
Drive = Signal | Undriven
