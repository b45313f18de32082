"""The address map: which peripheral answers a read or a write."""

from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING

from backlight_sim.virtual import adc, dma, pio, pwm, watchdog
from backlight_sim.virtual.gpio import GPIO_COUNT
from backlight_sim.virtual.processor import NotModelledError

if TYPE_CHECKING:
    from backlight_sim.virtual.mcu import Mcu

_GPIO_IN, _GPIO_OUT = 0xD000_0004, 0xD000_0010
_USB_INTE_SET, _USB_INTE_CLEAR = 0x5011_2090, 0x5011_3090
_REPEATED = {1: 0x0101_0101, 2: 0x0001_0001, 4: 1}

_Access = tuple[Callable[[], int] | None, Callable[[int], None] | None]


class Registers:
    def __init__(self, mcu: "Mcu") -> None:
        self._mcu = mcu
        self._decode = cache(self._find)

    def read(self, address: int, size: int) -> int:
        read = self._decode(address & 0xFFFF_FFFC)[0]
        if not read:
            raise NotModelledError(f"reading the register at {address:#010x}")
        return read() >> 8 * (address & 3) & (1 << 8 * size) - 1

    def write(self, address: int, size: int, value: int) -> None:
        """The bus copies a narrow write across the whole register."""
        write = self._decode(address & 0xFFFF_FFFC)[1]
        if not write:
            raise NotModelledError(f"writing {value:#x} to the register at {address:#010x}")
        write((value & (1 << 8 * size) - 1) * _REPEATED[size])

    def is_inert(self, address: int) -> bool:
        """A write moves nothing, so its moment does not matter."""
        return address - self._mcu.model.watchdog_base in watchdog.SCRATCH

    def _find(self, address: int) -> _Access:
        mcu, model = self._mcu, self._mcu.model
        if 0 <= (offset := address - model.pwm_base) < pwm.SLICES * pwm.SLICE_BYTES:
            each, register = mcu.slices[offset // pwm.SLICE_BYTES], offset % pwm.SLICE_BYTES
            return partial(each.read, register), partial(each.write, register)
        if 0 <= (offset := address - model.watchdog_base) < 0x4000:
            return partial(mcu.watchdog.read, offset), partial(mcu.watchdog.write, offset)
        if 0 <= (offset := address - model.adc_base) < adc.BYTES:
            return partial(mcu.adc.read, offset), partial(mcu.adc.write, offset)
        if 0 <= (offset := address - dma.BASE) < dma.BYTES:
            return partial(mcu.dma.read, offset), partial(mcu.dma.write, offset)
        if 0 <= (offset := address - pio.BASE) < model.pio_blocks * pio.BLOCK_BYTES:
            block, offset = mcu.blocks[offset // pio.BLOCK_BYTES], offset % pio.BLOCK_BYTES
            return partial(block.read, offset), partial(block.write, offset)
        if (offset := address - model.io_bank_base) in range(4, 8 * GPIO_COUNT, 8):
            return partial(mcu.gpio.function_number, offset // 8), None
        if (offset := address - model.pads_base) in range(4, 4 + 4 * GPIO_COUNT, 4):
            gpio = offset // 4 - 1
            return partial(mcu.gpio.read_pad, gpio), partial(mcu.gpio.write_pad, gpio)
        if address in (_USB_INTE_SET, _USB_INTE_CLEAR):
            return None, lambda _bits: mcu.hold_usb(address == _USB_INTE_CLEAR)
        if address == model.gpio_directions:
            return mcu.gpio.directions, None
        if address in (model.gpio_out_set, model.gpio_out_clear):
            return None, partial(mcu.gpio.put, high=address == model.gpio_out_set)
        return {_GPIO_IN: mcu.gpio.inputs, _GPIO_OUT: mcu.gpio.outputs}.get(address), None
