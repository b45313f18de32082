"""The watchdog, with the two things that `machine.WDT` cannot do."""

from machine import WDT  # noqa: F401
from micropython import const

from backlight.hal import WATCHDOG_BASE, mem32

LONGEST_MS = const(8300)

_CTRL_CLEAR = const(0x3000)  # the alias of CTRL that clears the bits written
_CTRL_ENABLE = 1 << 30
_REASON = const(0x08)
_REASON_TIMER = const(1)


def has_bitten() -> bool:
    """`machine.reset_cause` cannot tell: `machine.reset` goes through the watchdog too."""
    return bool(mem32[WATCHDOG_BASE + _REASON] & _REASON_TIMER)


def disarm() -> None:
    mem32[WATCHDOG_BASE + _CTRL_CLEAR] = _CTRL_ENABLE
