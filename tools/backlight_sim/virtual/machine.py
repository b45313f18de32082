"""The `machine` module. Each class is subclassed with `mcu` set, once for each Pico."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, ClassVar

from backlight_sim.signals import GPIO_HIGH_VOLTS
from backlight_sim.virtual import pwm
from backlight_sim.virtual.gpio import FALLING, GPIO_COUNT, RISING, Pull
from backlight_sim.virtual.mcu import Mcu
from backlight_sim.virtual.processor import DEFAULT_PRIORITY, Alarm, NotModelledError

_LED_GPIO = 25
_FIRST_ADC_GPIO = 26
_LONGEST_WATCHDOG_MS = 8388
_PULLS: dict[int | None, Pull] = {None: None, 1: "up", 2: "down"}

Callback = Callable[[Any], object]


class _Peripheral:
    mcu: ClassVar[Mcu]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        raise NotModelledError(f"machine.{type(self).__name__}.{name}")

    def _interrupt(self, callback: Callback, hard: bool) -> bool:
        """False if a hard handler raised, which ends its interrupt."""
        if hard:
            return self.mcu.call_back(callback, self)

        def run_later() -> None:
            self.mcu.call_back(callback, self)

        self.mcu.processor.schedule(run_later)
        return True


class Pin(_Peripheral):
    IN, OUT = 0, 1
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = FALLING, RISING

    def __init__(self, pin: "int | str | Pin", *args: Any, **kwargs: Any) -> None:
        gpio = pin.gpio if isinstance(pin, Pin) else _LED_GPIO if pin == "LED" else pin
        if not isinstance(gpio, int) or not 0 <= gpio < GPIO_COUNT:
            raise ValueError("invalid pin")
        self.gpio: int = gpio
        if args or kwargs:
            self.init(*args, **kwargs)

    def init(self, mode: int | None = None, pull: int | None = None, *, value: Any = None) -> None:
        if mode not in (None, self.IN, self.OUT) or pull not in _PULLS:
            raise NotModelledError(f"a pin with mode {mode} and pull {pull}")
        self.mcu.processor.access()
        if mode == self.OUT and value is not None:
            self.mcu.gpio.put(1 << self.gpio, bool(value))
        if mode is not None:
            self.mcu.gpio.select(self.gpio, "output" if mode == self.OUT else "input")
        self.mcu.gpio.pull(self.gpio, _PULLS[pull])

    def value(self, *value: Any) -> int | None:
        self.mcu.processor.access()
        if not value:
            return int(self.mcu.gpio.read(self.gpio))
        self.mcu.gpio.put(1 << self.gpio, bool(value[0]))
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    def toggle(self) -> None:
        self.value(not self.value())

    def irq(
        self, handler: Callback | None, trigger: int = FALLING | RISING, hard: bool = False
    ) -> SimpleNamespace:
        def on_edge() -> None:
            if handler and not self._interrupt(handler, hard):
                self.mcu.gpio.listen(self.gpio, 0, None)

        self.mcu.processor.access()
        self.mcu.gpio.listen(self.gpio, trigger, on_edge if handler else None)
        return SimpleNamespace(trigger=lambda: self.mcu.gpio.trigger_of(self.gpio))


class PWM(_Peripheral):
    def __init__(self, pin: Pin, freq: int | None = None, *, duty_u16: int | None = None) -> None:
        gpio = pin if isinstance(pin, int) else pin.gpio
        self._slice = self.mcu.slices[pwm.slice_of(gpio)]
        self._shift = 16 * (gpio & 1)
        self._duty: int | None = None
        if freq is not None:
            self.freq(freq)
        if duty_u16 is not None:
            self.duty_u16(duty_u16)
        self.mcu.processor.access()
        self.mcu.gpio.select(gpio, "pwm")

    def freq(self, hz: int | None = None) -> int | None:
        """Both channels of the slice take the new frequency, and keep their duties."""
        self.mcu.processor.access()
        sixteenths = 16 * self.mcu.processor.clock_hz
        old_period = self._slice.read(pwm.TOP) + 1
        if hz is None:
            return round(sixteenths / self._slice.read(pwm.DIV) / old_period)
        divider = max(16, -(-sixteenths // (65534 * hz)))
        if divider > 0xFFF:
            raise ValueError("freq too small")
        period = round(sixteenths / divider / hz)
        high, low = (round(cc * period / old_period) for cc in divmod(self._cc(), 0x10000))
        self._slice.write(pwm.DIV, divider)
        self._slice.write(pwm.TOP, period - 1)
        self._slice.write(pwm.CC, high << 16 | low)
        if self._duty is not None:
            self.duty_u16(self._duty)
        return None

    def duty_u16(self, duty: int | None = None) -> int | None:
        self.mcu.processor.access()
        period = self._slice.read(pwm.TOP) + 1
        if duty is None:
            return round((self._cc() >> self._shift & 0xFFFF) * 65535 / period)
        self._duty = min(duty, 65535)
        cc = ((self._duty * period + 32767) % 2**32 // 65535) & 0xFFFF
        self._slice.write(pwm.CC, self._cc() & ~(0xFFFF << self._shift) | cc << self._shift)
        if period <= 0xFFFF:  # the frequency has been set
            self._slice.write(pwm.CSR, 1)
        return None

    def deinit(self) -> None:
        self.mcu.processor.access()
        self._slice.write(pwm.CSR, 0)

    def _cc(self) -> int:
        return self._slice.read(pwm.CC)


class Timer(_Peripheral):
    ONE_SHOT, PERIODIC = 0, 1

    def __init__(self, number: int = -1, **settings: Any) -> None:
        if number != -1:
            raise ValueError("Timer doesn't exist")
        self._alarm: Alarm | None = None
        if settings:
            self.init(**settings)

    def init(
        self,
        *,
        callback: Callback,
        mode: int = PERIODIC,
        period: int = 0xFFFF_FFFF,
        tick_hz: int = 1000,
        freq: float | None = None,
        hard: bool = False,
    ) -> None:
        self.deinit()
        period_us = int(1e6 / freq) if freq else period * 1_000_000 // tick_hz
        self._period_ns = 1000 * max(period_us, 1)
        self._settings = callback, hard, mode
        self.mcu.timers.add(self)
        self._arm(self.mcu.processor.now_ns + self._period_ns)

    def deinit(self) -> None:
        self.mcu.processor.access()
        self.halt()

    def halt(self) -> None:
        if self._alarm:
            self._alarm.cancel()
        self._alarm = None
        self.mcu.timers.discard(self)

    def postpone(self, ns: float) -> None:
        if self._alarm:
            self._alarm.cancel()
            self._arm(self._alarm.time_ns + ns)

    def _arm(self, time_ns: float) -> None:
        processor = self.mcu.processor
        self._alarm = alarm = processor.at(
            time_ns, lambda: processor.interrupt(self, DEFAULT_PRIORITY, lambda: self._fire(alarm))
        )

    def _fire(self, alarm: Alarm) -> None:
        callback, hard, mode = self._settings
        if alarm is not self._alarm:
            return
        survived = self._interrupt(callback, hard)
        if alarm is not self._alarm:  # the callback stopped or restarted it
            return
        if survived and mode == self.PERIODIC:
            self._arm(alarm.time_ns + self._period_ns)
        else:
            self.halt()


class ADC(_Peripheral):
    CORE_TEMP = 4

    def __init__(self, source: int | Pin) -> None:
        number = source.gpio if isinstance(source, Pin) else source
        if number >= _FIRST_ADC_GPIO:
            self.mcu.gpio.pull(number, None)
            number -= _FIRST_ADC_GPIO
        elif isinstance(source, Pin) or number > self.CORE_TEMP:
            raise ValueError("Pin doesn't have ADC capabilities")
        self._channel = number

    def read_u16(self) -> int:
        self.mcu.processor.access()
        raw = min(4095, int(4096 * self.mcu.wiring.adc_volts(self._channel) / GPIO_HIGH_VOLTS))
        return raw << 4 | raw >> 8


class WDT(_Peripheral):
    def __init__(self, *, timeout: int = 5000) -> None:
        if timeout > _LONGEST_WATCHDOG_MS:
            raise ValueError(f"timeout exceeds {_LONGEST_WATCHDOG_MS}")
        self._timeout_ns = timeout * 1e6
        self.mcu.set_watchdog(self._timeout_ns)

    def feed(self) -> None:
        self.mcu.processor.access()
        if self.mcu.watchdog_is_on:
            self.mcu.set_watchdog(self._timeout_ns)


class _Memory:
    """`mem16` or `mem32`. The bus copies a narrow write across the whole register."""

    def __init__(self, mcu: Mcu, bits: int) -> None:
        self._mcu = mcu
        self._bits = bits

    def __getitem__(self, address: int) -> int:
        self._mcu.processor.access()
        value = self._mcu.load(address & ~3) >> 8 * (address & 3) & (1 << self._bits) - 1
        return value - (1 << 32) if value >> 31 else value

    def __setitem__(self, address: int, value: int) -> None:
        self._mcu.processor.access()
        value &= (1 << self._bits) - 1
        self._mcu.store(address & ~3, value * 0x10001 if self._bits == 16 else value)


def machine_names(mcu: Mcu) -> dict[str, Any]:
    processor = mcu.processor

    def freq(hz: int | None = None) -> int | None:
        if hz is None:
            return processor.clock_hz
        processor.clock_hz = hz
        for each in mcu.slices:
            each.follow_clock()
        return None

    classes = (Pin, PWM, Timer, ADC, WDT)
    return {kind.__name__: type(kind.__name__, (kind,), {"mcu": mcu}) for kind in classes} | {
        "freq": freq,
        "idle": processor.access,
        "mem16": _Memory(mcu, 16),
        "mem32": _Memory(mcu, 32),
        "reset": lambda: processor.reset("forced"),
        "soft_reset": lambda: processor.reset("soft"),
    }
