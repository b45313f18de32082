"""A program that leaves the firmware little heap, and that in crumbs. The tests use it too."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_HOLD_GPIO = 22
_PROGRAM = """
import gc, micropython, time
from machine import Pin

def fill(places, make):
    count = 0
    try:
        while count < len(places):
            places[count] = make()
            count += 1
    except MemoryError:
        pass
    return count

def crowd(free_bytes, hole_bytes, hold):
    gc.collect()
    frames, rows, crumbs = [None] * 60, [None] * 300, [None] * 1500
    pieces = [None] * (2 * free_bytes // hole_bytes + 2)
    fill(pieces, lambda: (None,) * (hole_bytes // 4 - 2))  # a tuple has two words of its own
    fill(frames, lambda: bytearray(4000))
    fill(rows, lambda: bytearray(200))
    assert fill(crumbs, lambda: (hold,)) < len(crumbs)
    for index in range(free_bytes // hole_bytes):
        pieces[2 * index] = None
    if not free_bytes:
        micropython.heap_lock()  # or the garbage of those errors would make room
    print("crowded")
    try:
        while hold.value():
            time.sleep_ms(20)
        return {finale}
    finally:
        if not free_bytes:
            micropython.heap_unlock()

outcome = None
outcome = crowd({free_bytes}, {hole_bytes}, Pin({hold}, Pin.IN, Pin.PULL_UP))
"""


@contextmanager
def crowded(
    pico: Any, circuit: Any, free_bytes: int, hole_bytes: int = 256, finale: str = "None"
) -> Iterator[None]:
    """On an emulated RP2040. The program ends by putting the value of `finale` in `outcome`."""
    settings = {"free_bytes": free_bytes, "hole_bytes": hole_bytes, "finale": finale}
    pico.start(_PROGRAM.format(hold=_HOLD_GPIO, **settings))
    received = pico.chip.usb.received
    pico.chip.run_until(pico.now_ns + 30e9, lambda: b"crowded\r\n" in received or 4 in received)
    if not received.startswith(b"crowded"):
        raise RuntimeError(f"the heap was not filled: {pico.finish()}")
    pico.chip.usb.take()
    yield
    circuit.force(_HOLD_GPIO, False)
    pico.wait(40)
    pico.finish()
    circuit.force(_HOLD_GPIO, None)
