"""The pins of a chip that is dimmed by PWM, and how a share gets to them.

A *stage* is an array that describes the chip's pins and modes, and holds what they do now.
`Stage` fills it in, and `drive` works from it, by the rules for interrupts that are in `dimmer`.
"""

import micropython
from micropython import const

from backlight.hal import (
    FULL,
    IS_RP2350,
    TICKS_MASK,
    Pin,
    array,
    disable_irq,
    enable_irq,
    mem32,
    output,
    ticks_add,
    ticks_ms,
    ticks_us,
)
from backlight.hal.slice import Slice

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from backlight.hal.cutout import Cutout
    from viper import ptr16, ptr32

# The words of a stage. First what it is doing.
_ENABLED = const(0)
_ENABLED_MS = const(1)
_PULSE = const(2)
_PERIOD = const(3)
_TRAIN_MS = const(4)  # when the pin last began to pulse
_IS_LOW = const(5)  # in the low mode
_REDUCED = const(6)  # the low mode's pin is low
_LEFT_LOW_US = const(7)
_MODE = const(8)  # _MAIN or _INSPECTING
# Its pins. The enable is raised, and lowered, by writing one word to one address.
_SLICE = const(9)  # 0 if the dimming pin is strapped
_RAISE_AT = const(10)
_RAISE = const(11)
_LOWER_AT = const(12)  # 0 if the enable is strapped
_LOWER = const(13)
_LEVELS_AT = const(14)
_ENABLE_PIN = const(15)  # a mask, as is the next
_REDUCING_PIN = const(16)
_SET_AT = const(17)
_CLEAR_AT = const(18)
# Its limits.
_START_MS = const(19)
_SHORTEST_TRAIN_MS = const(20)
_LOW_BELOW = const(21)
_LOW_UNTIL = const(22)
_LOW_GAIN = const(23)
_LOW_PULSE_US = const(24)
_ANALOG_SLICE = const(25)  # 0 without analog dimming
_ANALOG_FULL = const(26)
_ANALOG_CLEAR = const(27)
_ANALOG_RANGE = const(28)
# Then three modes, each with the words below.
_MAIN = const(29)
_INSPECTING = const(39)
_LOW = const(49)
_WORDS = const(59)

# The words of a mode, in ticks or shares. Above the knee the pulse varies, and below it the period.
_USUAL_PERIOD = const(0)
_FLOOR = const(1)
_WIDEST = const(2)
_FULLEST = const(3)
_KNEE = const(4)
_LOWEST = const(5)
_LONGEST = const(6)
_AREA = const(7)
_SHIFT = const(8)
_WHEN_DARK = const(9)

# A setting, which `drive` gives for a share: 16 bits of ticks, these, and the analog pulse.
_STRETCHED = const(1 << 16)  # the ticks are the period's, not the pulse's
IN_LOW = const(1 << 17)
_ANALOG_SHIFT = const(18)

_CC = const(6)  # as indexes of a slice's halfwords; the bus copies a write to both channels
_TOP = const(8)
_GAIN_BITS = const(7)
_LONGEST_WAIT_US = const(300)

_GPIO_LEVELS = const(0xD0000010)
_GPIO_DIRECTIONS = 0xD0000030 if IS_RP2350 else 0xD0000020
_GPIO_SET, _GPIO_CLEAR = (0xD0000018, 0xD0000020) if IS_RP2350 else (0xD0000014, 0xD0000018)


class Stage:
    """A chip's enable pins, its dimming pin if that is not strapped, and their modes."""

    cutout: Cutout | None = None  # owns the first enable, if it finds a state machine

    def __init__(self, enables: list[int], gpio: int | None, start_ms: int, gap_ns: int) -> None:
        self.words = words = array("I", bytes(4 * _WORDS))
        words[_START_MS], words[_MODE] = start_ms, _MAIN
        words[_SET_AT], words[_CLEAR_AT] = _GPIO_SET, _GPIO_CLEAR
        self._enables = enables
        self._enable_bits = 0
        for enable in enables:
            self._enable_bits |= 1 << enable
        self._gpio = gpio
        self._gap_ns = gap_ns
        self._straps: dict[int, bool] = {}

    # Working out the modes, at the present system clock. `plan` comes first.

    def plan(self, hz: int, lowest_hz: int, highest_hz: int, needs_trains: bool) -> None:
        """With `needs_trains`, steady levels in quick succession would be PWM that is too slow."""
        self._slices = [] if self._gpio is None else [Slice(self._gpio, lowest_hz)]
        self._tick_hz = tick_hz = self._slices[0].tick_hz if self._slices else 1_000_000
        shortest = -(-tick_hz // highest_hz)  # rounding must not leave the chip's range
        self._period = self._longest = period = max(tick_hz // hz, shortest)
        if self._slices:
            self._slices[0].period = period
            self._longest = max(tick_hz // lowest_hz, period)
            if needs_trains:  # time for the period to end, and for two more
                self.words[_SHORTEST_TRAIN_MS] = (period + 2 * self._longest) * 1000 // tick_hz + 1

    def keep_pulses_from(self, floor_ns: int) -> None:
        """In the main mode."""
        self._floor_ns = floor_ns
        self.lowest = self._set_mode(_MAIN, self._period, floor_ns)  # the dimmest share
        self.inspect_with()

    def inspect_with(self, floor_ns: int = 0, percent: int = 100, when_dark: int = 0) -> None:
        """During a fault: the shortest pulse, the highest duty, and the share in a blink's dark."""
        self._set_mode(_INSPECTING, self._period, max(floor_ns, self._floor_ns), percent, when_dark)

    def reduce_current(self, below: int, until: int, ratio: float) -> None:
        """A low mode in which the second enable pin is low, and the current falls by `ratio`."""
        self.lowest = int(self._set_mode(_LOW, self._period, self._floor_ns) * ratio)
        pulse_us = int(1e6 * self._period / self._tick_hz * until / ratio / FULL) + 1
        self._put(_LOW_BELOW, (below, until, round((1 << _GAIN_BITS) / ratio), pulse_us))

    def shorten_pulses(self, floor_ns: int) -> None:
        """A low mode below the main one, whose pulses are under half as long as any of those."""
        below = self.lowest
        self.lowest = self._set_mode(_LOW, min(self._period, self._longest // 2), floor_ns)
        self._put(_LOW_BELOW, (below, below, 1 << _GAIN_BITS, 0))

    def scale_current(self, gpio: int, hz: int, full: float, clear: float, ratio: int) -> None:
        """Analog dimming by a filtered pin, which gives full current from the duty `full`."""
        analog = Slice(gpio, hz)
        period = analog.tick_hz // hz
        self.add_slice(analog, period)
        self._put(
            _ANALOG_SLICE, (analog.address, round(period * full), round(period * clear), ratio)
        )
        self.lowest //= ratio

    def add_slice(self, further: Slice, period: int) -> None:
        """One whose period never changes. It is claimed and released with the rest."""
        further.fix(period)
        self._slices.append(further)

    def strap(self, gpio: int, high: bool) -> None:
        """A pin that may move only while the chip is disabled. It does so at the next claim."""
        self._straps[gpio] = high

    def _set_mode(
        self, at: int, period: int, floor_ns: int, percent: int = 100, when_dark: int = 0
    ) -> int:
        """Returns its dimmest share."""
        floor = period if self._gpio is None else min(self._ticks(floor_ns), period)
        fullest = period * percent // 100
        widest = min(fullest, period - self._ticks(self._gap_ns))
        area, shift = floor * FULL, 0
        knee, lowest = -(-area // period), area // self._longest
        while area >> 30:
            area >>= 1
            shift += 1
        self._put(
            at,
            (period, floor, widest, fullest, knee, lowest, self._longest, area, shift, when_dark),
        )
        return lowest

    def _ticks(self, ns: int) -> int:
        return -(-ns * self._tick_hz // 1_000_000_000)

    def _put(self, at: int, words: tuple[int, ...]) -> None:
        self.words[at : at + len(words)] = array("I", words)

    # Using them.

    def inspect(self, is_faulted: bool) -> None:
        self.words[_MODE] = _INSPECTING if is_faulted else _MAIN

    def describe(self, share: int) -> tuple[float, int, bool, bool]:
        """The part of full scale, the frequency, whether it is steady, and whether in low mode."""
        words = self.words
        setting = drive(words, share, 0)
        mode = _LOW if setting & IN_LOW else words[_MODE]
        pulse, period = setting & 0xFFFF, words[mode + _USUAL_PERIOD]
        if setting & _STRETCHED:
            pulse, period = words[mode + _FLOOR], pulse
        mean = pulse / period
        if words[_ANALOG_SLICE]:
            mean *= min(1, (setting >> _ANALOG_SHIFT) / words[_ANALOG_FULL])
        hz = round(self._tick_hz / period) if pulse else 0
        return mean, hz, pulse in (0, period), mode == _LOW

    def claim(self, fault_gpio: int | None) -> list[tuple[int, int]]:
        """After a soft reset the pins may be running as we left them, and then they carry on."""
        words, cutout = self.words, self.cutout
        straps = highs = 0
        for gpio, high in self._straps.items():
            straps |= 1 << gpio
            highs |= high << gpio
        is_carried = mem32[_GPIO_LEVELS] & straps == highs and all(
            map(Slice.is_carried, self._slices)
        )
        if cutout or self._gpio is None or not is_carried:
            self._lower_enables()
            for each in self._slices:
                each.start()
            for gpio, high in self._straps.items():
                output(gpio).value(high)
        fields = []
        for each in self._slices:
            each.keep()
            fields += each.fields()
        for gpio in self._enables:
            Pin(gpio, Pin.OUT)
        both = self._enable_bits
        pin = both and 1 << self._enables[0]
        reducing_pin = both ^ pin
        switch: tuple[int, ...] = (_GPIO_SET, both, both and _GPIO_CLEAR, both, _GPIO_LEVELS)
        fault = 0 if fault_gpio is None else 1 << fault_gpio
        fields += (_GPIO_DIRECTIONS, both | straps | fault), (_GPIO_LEVELS, straps)
        if cutout and (machine := cutout.start(self._enables[0])):
            switch = cutout.switch(machine, words[_START_MS] + 1)
            fields += machine.fields()

        levels = mem32[_GPIO_LEVELS]
        words[_ENABLED] = enabled = levels & pin == pin
        words[_REDUCED] = words[_IS_LOW] = enabled and reducing_pin & ~levels
        words[_ENABLED_MS] = words[_TRAIN_MS] = ticks_add(ticks_ms(), -1000)
        address = 0
        if self._gpio is not None:
            address = self._slices[0].address
            words[_PULSE], words[_PERIOD] = self._slices[0].timing()
        self._put(_SLICE, (address,) + switch + (pin, reducing_pin))
        return fields

    def release(self, taken: bool) -> None:
        self._lower_enables()
        for each in self._slices:
            each.stop(taken)
        for gpio in self._straps:
            output(gpio)

    def _lower_enables(self) -> None:
        mem32[_GPIO_CLEAR] = self._enable_bits  # in the same instant
        for gpio in self._enables:
            output(gpio)
        if self.cutout:
            self.cutout.stop()


@micropython.viper
def drive(stage: ptr32, share: int, live: int) -> int:
    """Give a share: 0 is shutdown, and -1 is dark but enabled. Nonzero asks for another call.

    Unless `live`, nothing changes, and the result is the setting that the share would take.
    """
    enable = share
    again = 0
    mode = stage[_MODE]
    if share < 0:
        share = stage[mode + _WHEN_DARK]

    # Analog dimming takes over where the pulse would have reached its floor.
    analog = 0
    if stage[_ANALOG_SLICE] and enable:
        knee = stage[_MAIN + _KNEE]
        analog = stage[_ANALOG_CLEAR]
        if share < knee:
            least = knee // stage[_ANALOG_RANGE]
            analog = ((share if share > least else least) >> 3) * stage[_ANALOG_FULL]
            analog = (analog + (knee >> 4)) // (knee >> 3)
            share = knee if share > least else share * stage[_ANALOG_RANGE]

    low = 0
    if share and share < stage[_LOW_UNTIL if stage[_IS_LOW] else _LOW_BELOW]:
        low = IN_LOW
        if live and stage[_REDUCING_PIN] and not stage[_REDUCED]:
            # The chip must first have started at its full current.
            enabled_for_ms = int(ticks_ms()) - stage[_ENABLED_MS] & int(TICKS_MASK)
            if not stage[_ENABLED] or enabled_for_ms <= stage[_START_MS]:
                low = share = 0
                again = 1
        if low:
            mode = _LOW
            share = share * stage[_LOW_GAIN] >> _GAIN_BITS

    period = stage[mode + _USUAL_PERIOD]
    pulse = 0
    if share >= stage[mode + _KNEE]:
        # share × period / FULL, in two halves that each fit in a word.
        pulse = (share >> 12) * period + ((share & 0xFFF) * period >> 12) + 0x800 >> 12
        widest = stage[mode + _WIDEST]
        if pulse > widest:
            pulse = stage[mode + _FULLEST] if pulse + pulse > period + widest else widest
    elif share:
        pulse = stage[mode + _FLOOR]
        period = stage[mode + _LONGEST]
        if share > stage[mode + _LOWEST]:
            stretched = stage[mode + _AREA] // (share >> stage[mode + _SHIFT])
            if stretched < period:
                period = stretched
        if not live:
            return period | _STRETCHED | low | analog << _ANALOG_SHIFT
    if not live:
        return pulse | low | analog << _ANALOG_SHIFT

    if not enable and stage[_LOWER_AT]:
        ptr32(stage[_LOWER_AT])[0] = stage[_LOWER]
        stage[_ENABLED] = stage[_REDUCED] = 0

    # Steady levels in quick succession would be PWM that is too slow for the chip. So ordinary
    # periods come between any two: a train of pulses lasts a while, and leads every rise to 100 %.
    was_steady = stage[_PULSE] == 0 or stage[_PULSE] == stage[_PERIOD]
    steady = pulse == 0 or pulse == period
    if steady and stage[_ENABLED] and stage[_SHORTEST_TRAIN_MS]:
        if was_steady:
            too_soon = pulse > stage[_PULSE] and stage[_PULSE] == 0
        else:
            train_ms = int(ticks_ms()) - stage[_TRAIN_MS] & int(TICKS_MASK)
            too_soon = train_ms <= stage[_SHORTEST_TRAIN_MS]
        if too_soon:
            if not pulse:
                return 1
            pulse -= stage[mode + _FLOOR]
            steady = False
            again = 1
    if was_steady and not steady:
        stage[_TRAIN_MS] = int(ticks_ms())

    # Of the current and the duty, whichever must fall does so first, so that nothing flashes.
    if low:
        ptr32(stage[_CLEAR_AT])[0] = stage[_REDUCED] = stage[_REDUCING_PIN]
    if stage[_ANALOG_SLICE]:
        ptr16(stage[_ANALOG_SLICE])[_CC] = analog
    if stage[_SLICE]:
        registers = ptr16(stage[_SLICE])
        if period != stage[_PERIOD]:
            if pulse < stage[_PULSE]:  # the period may end between these writes
                registers[_CC] = pulse
            registers[_TOP] = period - 1
        registers[_CC] = pulse
    stage[_PULSE] = pulse
    stage[_PERIOD] = period
    was_low = stage[_IS_LOW]
    stage[_IS_LOW] = low
    if stage[_REDUCED] and not low:
        if was_low:
            stage[_LEFT_LOW_US] = int(ticks_us())
        # A pulse of the old duty may be under way. It is 13 µs at the default frequency.
        while int(ticks_us()) - stage[_LEFT_LOW_US] & int(TICKS_MASK) < stage[_LOW_PULSE_US]:
            if stage[_LOW_PULSE_US] > _LONGEST_WAIT_US:
                return 1
        ptr32(stage[_SET_AT])[0] = stage[_REDUCING_PIN]
        stage[_REDUCED] = 0

    if enable and not stage[_ENABLED]:
        ptr32(stage[_RAISE_AT])[0] = stage[_RAISE]
        stage[_ENABLED] = 1
        stage[_ENABLED_MS] = int(ticks_ms())
    return again


@micropython.viper
def is_intact(stage: ptr32) -> bool:
    """The registers still hold what `drive` last wrote."""
    interrupts = disable_irq()
    wrong = 0
    if stage[_SLICE]:
        registers = ptr16(stage[_SLICE])
        wrong = registers[_CC] ^ stage[_PULSE] | registers[_CC + 1] ^ stage[_PULSE]
        wrong |= registers[_TOP] + 1 ^ stage[_PERIOD]
    if stage[_ANALOG_SLICE]:  # other code writes one channel at a time
        registers = ptr16(stage[_ANALOG_SLICE])
        wrong |= registers[_CC] ^ registers[_CC + 1]
    pins = stage[_ENABLE_PIN] | stage[_REDUCING_PIN]
    if pins:
        wrong |= ptr32(stage[_LEVELS_AT])[0] & pins ^ (pins ^ stage[_REDUCED]) * stage[_ENABLED]
    enable_irq(interrupts)
    return wrong == 0
