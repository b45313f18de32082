"""Runs viper code as ordinary Python, with its pointers and its freedom from callbacks."""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any

from backlight_sim.virtual.mcu import Mcu

_RAM_START = 0x2000_0000
_WRITE_NS = 200  # long enough for a PWM period to end between two writes


class _Registers:
    """A pointer to the hardware. The bus copies a narrow write across the whole register."""

    def __init__(self, mcu: Mcu, address: int, size: int) -> None:
        self._mcu, self._address, self._size = mcu, address, size

    def __getitem__(self, index: int) -> int:
        return self._mcu.registers.read(self._address + index * self._size, self._size)

    def __setitem__(self, index: int, value: int) -> None:
        address = self._address + index * self._size
        if not self._mcu.registers.is_inert(address):
            self._mcu.processor.spend(_WRITE_NS)
        self._mcu.registers.write(address, self._size, value)


def address_of(mcu: Mcu, buffer: Any) -> int:
    """`uctypes.addressof`, for a pointer to the whole of an array."""
    address = _RAM_START + 4 * len(mcu.buffers)
    mcu.buffers[address] = buffer
    return address


def builtins(mcu: Mcu) -> dict[str, Any]:
    def pointer(size: int, target: Any) -> Any:
        if not isinstance(target, int):
            return target
        return mcu.buffers[target] if target in mcu.buffers else _Registers(mcu, target, size)

    return {"uint": int} | {f"ptr{8 * size}": partial(pointer, size) for size in (1, 2, 4)}


def decorator(mcu: Mcu) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """`micropython.viper`. Neither a soft callback nor a Ctrl-C comes inside such a function."""
    processor = mcu.processor

    def viper(function: Callable[..., Any]) -> Callable[..., Any]:
        @wraps(function)
        def call(*arguments: Any) -> Any:
            was_locked, processor.scheduler_locked = processor.scheduler_locked, True
            try:
                return function(*arguments)
            finally:
                processor.scheduler_locked = was_locked

        return call

    return viper
