"""Pins, timers, time and the flash. Only this package uses `machine` and `rp2`.

It passes on the built-in names that the firmware needs, because an ordinary import of one of
their modules searches the filesystem first, which costs 4 ms of start-up each time.
"""

import sys

import _rp2  # `rp2` would bring the PIO assembler with it
import micropython
import vfs
from micropython import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from viper import ptr32

    # The stubs make ticks opaque, but the firmware keeps them in arrays of words.
    ticks_ms: Callable[[], int]
    ticks_us: Callable[[], int]
    ticks_add: Callable[[int, int], int]
    ticks_diff: Callable[[int, int], int]

_path, sys.path = sys.path, []
try:
    import json
    import os
    import select
    import time
    from array import array
    from io import BytesIO, IOBase
    from time import ticks_add, ticks_diff, ticks_ms, ticks_us  # type: ignore[assignment]

    import machine
    from machine import Pin, Timer, disable_irq, enable_irq, freq, mem32
finally:
    sys.path = _path

IS_RP2350 = "RP2350" in sys.implementation._machine
WATCHDOG_BASE = 0x400D8000 if IS_RP2350 else 0x40058000
TICKS_MASK = const((1 << 30) - 1)  # where `ticks_ms` and `ticks_us` wrap
FULL = const(1 << 24)  # a *share* is a mean current in fixed point, and this is a chip's full scale
_PROGRAM_BYTES = const(256)  # as the port's _boot.py mounts the flash


def output(gpio: int | str) -> Pin:
    """An output, driven low."""
    return Pin(gpio, Pin.OUT, value=0)


def pulled_up(gpio: int) -> Pin:
    return Pin(gpio, Pin.IN, Pin.PULL_UP)


def on_edges(pin: Pin, handler: Callable[[Pin], None] | None) -> Any:
    """The interrupt. Its `trigger()` is 0 once the port has dropped a handler that raised."""
    return pin.irq(handler, Pin.IRQ_FALLING | Pin.IRQ_RISING, hard=True)


def pin_function(gpio: int) -> tuple[int, int]:
    """The address and mask of the field that says which peripheral has a pin."""
    return (0x40028004 if IS_RP2350 else 0x40014004) + 8 * gpio, 0x1F


def pad_address(gpio: int) -> int:
    """Of the register that sets a pin's pulls and its drive."""
    return (0x40038004 if IS_RP2350 else 0x4001C004) + 4 * gpio


def snapshot(fields: list[tuple[int, int]]) -> array[int]:
    """What these register fields, each an address and a mask, hold now."""
    words = [len(fields)]
    for address, mask in fields:
        words += (address, mask, mem32[address] & mask)
    return array("I", words)


@micropython.viper
def first_change(snapshot: ptr32) -> int:
    """Which field of a snapshot, counting from 1, has changed since; or 0. Every poll asks."""
    field = 0
    while field < snapshot[0]:
        at = 3 * field
        field += 1
        if ptr32(snapshot[at + 1])[0] & snapshot[at + 2] != snapshot[at + 3]:
            return field
    return 0


class GuardedFlash:
    """The flash as a block device that counts the calls under way.

    The rp2 port runs soft callbacks after every flash read, write and erase, in the middle of a
    littlefs operation. littlefs is not re-entrant: a file written from there can corrupt it.
    """

    calls = 0
    _flash: Any = None

    def mount(self) -> None:
        """Mount the port's littlefs again, on this. No file may be open."""
        for mounted, path in vfs.mount():
            if path == "/" and type(mounted) is vfs.VfsLfs2 and not self._flash:
                self._flash = _rp2.Flash()
                filesystem = vfs.VfsLfs2(self, progsize=_PROGRAM_BYTES)  # type: ignore[abstract, arg-type]
                vfs.umount("/")
                vfs.mount(filesystem, "/")

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self.calls += 1
        try:
            self._flash.readblocks(block, buffer, offset)
        finally:
            self.calls -= 1

    def writeblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self.calls += 1
        try:
            self._flash.writeblocks(block, buffer, offset)
        finally:
            self.calls -= 1

    def ioctl(self, operation: int, argument: int) -> int | None:
        self.calls += 1
        try:
            return self._flash.ioctl(operation, argument)
        finally:
            self.calls -= 1


flash = GuardedFlash()
