"""The one use of DMA that is modelled: channel 11, paced by timer 3, setting PWM enable bits.

The other channels only hold what is written to them.
"""

from collections import defaultdict
from errno import EBUSY
from typing import Any

from backlight_sim.virtual import pwm
from backlight_sim.virtual.processor import NotModelledError, Processor

BASE = 0x5000_0000
BYTES = 0x500

_CHANNELS, _CHANNEL_BYTES = 12, 0x40
_READ_ADDR, _WRITE_ADDR, _TRANS_COUNT, _CTRL = 0x00, 0x04, 0x08, 0x10
_TRIGGER, _ABORT = 0x04, 0x18  # from timer 3
_KEEPER = 11
_TIMER_3_REQUEST = 0x3E


class Channel:
    """An `rp2.DMA`, which can only be claimed and closed."""

    def __init__(self, dma: "Dma", channel: int) -> None:
        self._dma = dma
        self.channel = channel

    def __getattr__(self, name: str) -> Any:
        raise NotModelledError(f"rp2.DMA.{name}")

    def close(self) -> None:
        self._dma.close(self.channel)


class Dma:
    def __init__(
        self,
        processor: Processor,
        slices: list[pwm.Slice],
        pacer: int,
        chain_shift: int,
        enable_bits_set: int,
    ) -> None:
        """`pacer` is the offset of timer 3, and `chain_shift` the place of CHAIN_TO in CTRL."""
        self._processor = processor
        self._slices = slices
        self._pacer = pacer
        self._chain_mask = 0xF << chain_shift
        control = 0b1001 | (_TIMER_3_REQUEST << 4 | 1 << 10) << chain_shift
        self._modelled = [BASE + pacer, enable_bits_set, control]
        for each in slices:
            each.on_stop = self._pace
        self.hard_reset()

    def hard_reset(self) -> None:
        self._registers: dict[int, int] = defaultdict(int)
        self._claimed: set[int] = set()
        self._owned: set[int] = set()  # those of them that have an object
        self.running = False

    def close_channels(self) -> None:
        """As their finalisers do, at the end of a soft reset."""
        for channel in sorted(self._owned):
            self.close(channel)

    def claim(self) -> Channel:
        """As in the port, the claim stands even if there is no memory for the object."""
        channel = min(set(range(_CHANNELS)) - self._claimed, default=None)
        if channel is None:
            raise OSError(EBUSY, "EBUSY")
        self._claimed.add(channel)
        if self._processor.heap_locks:
            raise MemoryError
        self._owned.add(channel)
        return Channel(self, channel)

    def close(self, channel: int) -> None:
        self._claimed.discard(channel)
        self._owned.discard(channel)
        for register in (_READ_ADDR, _WRITE_ADDR, _TRANS_COUNT, _CTRL):
            self._registers[channel * _CHANNEL_BYTES + register] = 0
        self.running &= channel != _KEEPER

    def read(self, offset: int) -> int:
        channel, register = divmod(offset, _CHANNEL_BYTES)
        is_held = channel < _CHANNELS and register in (_READ_ADDR, _WRITE_ADDR, _TRANS_COUNT, _CTRL)
        if not is_held and offset != self._pacer:
            raise NotModelledError(f"the DMA register at {BASE + offset:#x}")
        return self._registers[offset]

    def write(self, offset: int, value: int) -> None:
        if offset == self._pacer + _ABORT:
            self.running &= not value >> _KEEPER & 1
        elif offset == self._pacer + _TRIGGER:
            source, target, control = (
                self.read(_KEEPER * _CHANNEL_BYTES + at) for at in (_READ_ADDR, _WRITE_ADDR, _CTRL)
            )
            settings = [source, target, control & ~self._chain_mask]
            if value != 1 << _KEEPER or settings != self._modelled:
                raise NotModelledError("DMA, other than to keep PWM running")
            self.running = True
            self._pace()
        else:
            self.read(offset)
            self._registers[offset] = value

    def _pace(self) -> None:
        """Transfers that change nothing are skipped. The next comes as late as it could."""
        if self.running and self._stopped_slices():
            x, y = divmod(self._registers[self._pacer], 0x10000)
            period_ns = 1e9 * y / x / self._processor.clock_hz
            self._processor.at(self._processor.now_ns + period_ns, self._transfer)

    def _transfer(self) -> None:
        for each in self._stopped_slices() if self.running else ():
            each.write(pwm.CSR, 1)

    def _stopped_slices(self) -> list[pwm.Slice]:
        word = self._registers[self._pacer]
        return [s for n, s in enumerate(self._slices) if word >> n & 1 and not s.read(pwm.CSR)]
