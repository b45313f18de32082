"""Pins, timers and time. Only this package uses `machine` and `rp2`.

It passes on the names that most boards need from `time` and `machine`: each import of one of
those searches the filesystem first, which costs 4 ms of start-up.
"""

import sys
from time import sleep_ms, sleep_us, ticks_add, ticks_diff, ticks_ms, ticks_us, time

from machine import PWM, Pin, Timer, freq, mem16, mem32
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

clock_hz = freq

IS_RP2350 = "RP2350" in sys.implementation._machine

WATCHDOG_BASE = 0x400D8000 if IS_RP2350 else 0x40058000
# The watchdog's scratch registers outlive every reset but power loss and RUN. The SDK uses no. 4.
RETAINED_ADDRESSES = [WATCHDOG_BASE + 0x0C + 4 * index for index in (0, 1, 2, 3, 5, 6, 7)]

_GPIO_OUT_SET = 0xD0000018 if IS_RP2350 else 0xD0000014
_GPIO_OUT_CLEAR = 0xD0000020 if IS_RP2350 else 0xD0000018
# IO_IRQ_BANK0 is interrupt 21 or 13: either way the second byte of its word in the NVIC.
_PIN_PRIORITY_WORD = 0xE000E414 if IS_RP2350 else 0xE000E40C
_URGENT = const(0x40)  # the SDK gives everything 0x80


def output(gpio: int | str) -> Pin:
    """An output, driven low."""
    return Pin(gpio, Pin.OUT, value=0)


def raise_pins(mask: int) -> None:
    """Several outputs in the same instant."""
    mem32[_GPIO_OUT_SET] = mask


def lower_pins(mask: int) -> None:
    mem32[_GPIO_OUT_CLEAR] = mask


def pulled_up(gpio: int) -> Pin:
    return Pin(gpio, Pin.IN, Pin.PULL_UP)


def on_edges(pin: Pin, handler: Callable[[Pin], None]) -> Callable[[], int]:
    """Returns a test of whether it still listens: the port drops a handler that raises."""
    irq: Any = pin.irq(handler, Pin.IRQ_FALLING | Pin.IRQ_RISING, hard=True)
    return irq.trigger  # type: ignore[no-any-return]


def let_pins_interrupt_timers() -> None:
    """Raise the priority of all pin interrupts. The RP2350's RISC-V cores have no NVIC."""
    if "RISCV" not in sys.implementation._machine:
        mem32[_PIN_PRIORITY_WORD] = mem32[_PIN_PRIORITY_WORD] & ~0xFF00 | _URGENT << 8


def pwm_slice(gpio: int) -> int:
    return gpio >> 1 & 7


class Ticker:
    """A periodic timer. Starting and stopping it do not allocate."""

    def __init__(self, period_us: int, callback: Callable[[Any], None], hard: bool) -> None:
        self._timer = Timer(-1)
        self._period_us = period_us
        self._callback = callback
        self._hard = hard
        self.running = False

    def start(self) -> None:
        self._timer.init(  # type: ignore[call-overload]
            period=self._period_us, tick_hz=1_000_000, callback=self._callback, hard=self._hard
        )
        self.running = True

    def stop(self) -> None:
        self.running = False
        self._timer.deinit()


def poller(period_ms: int, polls: list[Callable[[], None]]) -> Ticker:
    """A started ticker that runs `polls` in a soft interrupt."""

    def run(_timer: object) -> None:
        for poll in polls:
            if ticker.running:  # a run can be queued, or under way, when the ticker stops
                poll()

    ticker = Ticker(period_ms * 1000, run, hard=False)
    ticker.start()
    return ticker
