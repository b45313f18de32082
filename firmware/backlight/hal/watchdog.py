"""The watchdog, with the two things that `machine.WDT` cannot do."""

from micropython import const

from backlight.hal import WATCHDOG_BASE, mem32

LONGEST_MS = const(8300)

_CTRL_CLEAR = const(0x3000)  # the alias of CTRL that clears the bits written
_CTRL_ENABLE = 1 << 30
_REASON = const(0x08)
_REASON_TIMER = const(1)
_SCRATCH_4 = const(0x1C)
_ARMED_MARK = 0x6AB73121  # the SDK leaves it there on arming, and clears it for a reboot


def has_bitten() -> bool:
    """It caused the last hard reset, and has not been armed since.

    The reason alone cannot tell, because the boot ROM uses the same timer after a UF2 copy.
    """
    return bool(
        mem32[WATCHDOG_BASE + _REASON] & _REASON_TIMER
        and mem32[WATCHDOG_BASE + _SCRATCH_4] == _ARMED_MARK
        and not mem32[WATCHDOG_BASE] & _CTRL_ENABLE
    )


def disarm() -> None:
    if mem32[WATCHDOG_BASE] & _CTRL_ENABLE:
        mem32[WATCHDOG_BASE + _CTRL_CLEAR] = _CTRL_ENABLE
        mem32[WATCHDOG_BASE + _SCRATCH_4] = 0
