"""The microcontroller: its peripherals, their registers, and what each kind of reset does."""

from collections.abc import Callable
from typing import Any, NamedTuple

from backlight_sim.host import Wiring
from backlight_sim.virtual import pwm
from backlight_sim.virtual.gpio import GpioBank
from backlight_sim.virtual.pio import MACHINES_PER_BLOCK, Block, StateMachine
from backlight_sim.virtual.processor import Alarm, NotModelledError, Processor, Reset


class Model(NamedTuple):
    name: str  # as in sys.implementation._machine
    clock_hz: int
    pio_blocks: int
    pwm_base: int
    watchdog_base: int
    gpio_out_set: int
    gpio_out_clear: int
    pin_interrupt: int  # the number of IO_IRQ_BANK0
    radio_machine: int | None = None


_PICO = Model(
    name="Raspberry Pi Pico with RP2040",
    clock_hz=125_000_000,
    pio_blocks=2,
    pwm_base=0x40050000,
    watchdog_base=0x40058000,
    gpio_out_set=0xD0000014,
    gpio_out_clear=0xD0000018,
    pin_interrupt=13,
)
MODELS = {
    "pico": _PICO,
    "pico_w": _PICO._replace(name="Raspberry Pi Pico W with RP2040", radio_machine=7),
    "pico2": Model(
        name="Raspberry Pi Pico2 with RP2350",
        clock_hz=150_000_000,
        pio_blocks=3,
        pwm_base=0x400A8000,
        watchdog_base=0x400D8000,
        gpio_out_set=0xD0000018,
        gpio_out_clear=0xD0000020,
        pin_interrupt=21,
    ),
}

_NVIC_PRIORITIES = 0xE000E400
_WATCHDOG_REASON, _WATCHDOG_SCRATCH, _WATCHDOG_CTRL_CLEAR = 0x08, 0x0C, 0x3000
_WATCHDOG_ENABLE = 1 << 30
_REASONS = {"power": 0, "watchdog": 1, "forced": 2}
_SLICES_STOPPED_BY_SOFT_RESET = 4  # the port's loop counts channels as slices


def last_line(error: BaseException) -> str:
    """Of a traceback, as MicroPython prints it."""
    message = error.msg if isinstance(error, SyntaxError) else error
    return f"{type(error).__name__}: {message}".removesuffix(": ")


class Mcu:
    def __init__(self, model: Model, wiring: Wiring, write: Callable[[str], None]) -> None:
        self.model = model
        self.wiring = wiring
        self.write = write  # to the console
        self.processor = Processor(wiring, model.clock_hz)
        self.gpio = GpioBank(self.processor, wiring)
        self.slices = [pwm.Slice(index, self.processor, self.gpio) for index in range(pwm.SLICES)]
        self.timers: set[Any] = set()  # those that are running
        self.callback_errors: list[BaseException] = []
        self.started_ns = 0.0  # where the tick counters are 0
        self.blocks = [Block() for _ in range(model.pio_blocks)]
        self.machines = [
            StateMachine(block, self.processor, self.gpio)
            for block in self.blocks
            for _ in range(MACHINES_PER_BLOCK)
        ]
        self._bite: Alarm | None = None
        self.reset("power")

    def reset(self, kind: str) -> None:
        self.processor.restart()
        for timer in list(self.timers):
            timer.halt()
        for machine in self.machines:
            machine.halt()  # its X and Y stay as they are
        for block in self.blocks:
            block.programs.clear()
        if kind == "soft":
            self.gpio.soft_reset()
            for each in self.slices[:_SLICES_STOPPED_BY_SOFT_RESET]:
                each.write(pwm.CSR, 0)
            return
        self.gpio.hard_reset()
        for each in self.slices:
            each.hard_reset()
        self.set_watchdog(None)
        self.processor.clock_hz = self.model.clock_hz
        self.started_ns = self.processor.now_ns
        self.reset_reason = _REASONS[kind]
        if kind == "power":
            self._scratch = [0] * 8

    def call_back(self, callback: Callable[[Any], object], argument: object) -> bool:
        """Run an interrupt's handler. False, after printing why, if it raised."""
        try:
            callback(argument)
        except Reset:
            raise
        except BaseException as error:
            self.callback_errors.append(error)
            self.write(last_line(error) + "\n")
            return False
        return True

    def set_watchdog(self, timeout_ns: float | None) -> None:
        if self._bite:
            self._bite.cancel()
        self._bite = None
        if timeout_ns is not None:
            bite_ns = self.processor.now_ns + timeout_ns
            self._bite = self.processor.at(bite_ns, lambda: self.processor.reset("watchdog"))

    @property
    def watchdog_is_on(self) -> bool:
        return self._bite is not None

    def load(self, address: int) -> int:
        match self._decode(address):
            case "pwm", index, register:
                return self.slices[index].read(register)
            case "scratch", index, _:
                return self._scratch[index]
            case "priority", shift, _:
                return 0x8080_8080 & ~(0xFF << shift) | self.gpio.priority << shift
            case "watchdog", offset, _ if offset == _WATCHDOG_REASON:
                return self.reset_reason
        raise NotModelledError(f"reading the register at {address:#010x}")

    def store(self, address: int, value: int) -> None:
        match self._decode(address):
            case "pwm", index, register:
                self.slices[index].write(register, value)
            case "scratch", index, _:
                self._scratch[index] = value
            case "priority", shift, _ if (value ^ 0x8080_8080) & ~(0xFF << shift) == 0:
                self.gpio.priority = value >> shift & 0xC0
            case "watchdog", offset, _ if (offset, value) == (
                _WATCHDOG_CTRL_CLEAR,
                _WATCHDOG_ENABLE,
            ):
                self.set_watchdog(None)
            case _ if address in (self.model.gpio_out_set, self.model.gpio_out_clear):
                self.gpio.put(value, address == self.model.gpio_out_set)
            case _:
                raise NotModelledError(f"writing {value:#x} to the register at {address:#010x}")

    def _decode(self, address: int) -> tuple[str, int, int]:
        model = self.model
        if 0 <= address - model.pwm_base < pwm.SLICES * pwm.SLICE_BYTES:
            return "pwm", *divmod(address - model.pwm_base, pwm.SLICE_BYTES)
        if 0 <= address - model.watchdog_base - _WATCHDOG_SCRATCH < 4 * len(self._scratch):
            return "scratch", *divmod(address - model.watchdog_base - _WATCHDOG_SCRATCH, 4)
        if address == _NVIC_PRIORITIES + model.pin_interrupt // 4 * 4:
            return "priority", model.pin_interrupt % 4 * 8, 0
        return "watchdog", address - model.watchdog_base, 0
