"""Everything that a board file wires to the Pico's pins."""

import heapq
from collections.abc import Callable
from itertools import count
from math import inf

from backlight_sim.chips import EMULATORS, Corner, Emulator, LedStrings, Violation, make_emulator
from backlight_sim.devices import Devices
from backlight_sim.errors import UserError
from backlight_sim.project.description import Board, BoardLight, PartSpec
from backlight_sim.signals import GPIO_HIGH_VOLTS, Drive, Steady, Undriven

_LONGEST_LOG = 500_000  # changes of one pin; reaching this forgets the older half
_IN_RESET = Undriven("down")
_DIE_CHANNEL = 4  # the Pico's own temperature sensor
_DIE_AT_27_C_V = 0.706


class Circuit:
    """The chips' emulators on their GPIOs, and whatever else holds an input. A `host.Wiring`."""

    def __init__(self, board: Board, corner: Corner = Corner.TYP) -> None:
        self.board = board
        self.now_ns = 0.0
        self.on_input: Callable[[int], None] = lambda _gpio: None
        self.on_reschedule: Callable[[], None] = lambda: None
        self.chips: dict[PartSpec, Emulator] = {}
        self.nets: dict[int, tuple[PartSpec, str]] = {}
        self.log: dict[int, list[tuple[float, Drive]]] = {}
        # Volts, by ADC channel
        self.analog: dict[int, Callable[[], float]] = {_DIE_CHANNEL: lambda: _DIE_AT_27_C_V}
        self.devices = Devices(self)
        self._fault_pins: dict[int, Emulator] = {}
        self._forced: dict[int, bool] = {}
        self._levels: dict[int, bool | None] = {}
        self._agenda: list[tuple[float, int, Callable[[], None]]] = []
        self._order = count()
        for part in board.parts:
            self.nets |= {g: (part, field) for field, g in part.pins.items() if isinstance(g, int)}
            if part.kind in EMULATORS or any(part is lit.chip for lit in board.lights.values()):
                self._add_chip(part, corner)
        self._look_at_fault_pins()

    def _add_chip(self, part: PartSpec, corner: Corner) -> None:
        try:
            chip = self.chips[part] = make_emulator(part, corner)
        except UserError as error:
            raise UserError(f"{self.board.path}:{part.line}: {error}") from error
        chip.on_change = self._on_provoked
        if chip.FAULT_PIN in part.pins:
            self._fault_pins[int(part.pins[chip.FAULT_PIN])] = chip

    def chip(self, light: str | None = None) -> Emulator:
        """The emulator behind a light; by default, behind the board's first."""
        return self.chips[self._light(light).chip]

    def output(self, light: str | None = None) -> LedStrings:
        return self.chip(light).output(self._light(light).group)

    def led_watts(self, light: str) -> float:
        return sum(self.output(light).strings_ma) / 1e3 * self.chip(light).string_v

    @property
    def violations(self) -> list[Violation]:
        found = [violation for chip in self.chips.values() for violation in chip.violations]
        return sorted(found, key=lambda violation: violation.time_ns)

    def drive_of(self, gpio: int) -> Drive:
        return self.log[gpio][-1][1] if gpio in self.log else _IN_RESET

    def force(self, gpio: int, level: bool | None) -> None:
        """Hold an input high or low, whatever else is on it. None lets go."""
        if level is None:
            self._forced.pop(gpio, None)
        else:
            self._forced[gpio] = level
        self._look_at(gpio)
        self.on_reschedule()

    def at(self, time_ns: float, action: Callable[[], None]) -> None:
        """Do something later, which may be in the middle of a call."""
        heapq.heappush(self._agenda, (max(time_ns, self.now_ns), next(self._order), action))
        self.on_reschedule()

    def drive(self, gpio: int, time_ns: float, drive: Drive) -> None:
        self.advance(time_ns)
        if gpio in self._levels:
            return  # an input: the log has what it sees
        self._record(gpio, drive)
        if gpio in self.nets:
            part, field = self.nets[gpio]
            if part in self.chips:
                self.chips[part].connect(self.now_ns, {field: drive})

    def next_event_ns(self) -> float:
        soonest_ns = self._agenda[0][0] if self._agenda else inf
        for chip in self._fault_pins.values():
            soonest_ns = min(soonest_ns, chip.next_event_ns())
        return soonest_ns

    def advance(self, time_ns: float) -> None:
        while self._agenda and self._agenda[0][0] <= time_ns:
            due_ns, _, action = heapq.heappop(self._agenda)
            self._move_to(due_ns)
            action()
        self._move_to(time_ns)

    def level(self, gpio: int) -> bool | None:
        return self._levels.get(gpio)

    def adc_volts(self, channel: int) -> float:
        return self.analog[channel]() if channel in self.analog else 0.0

    def _light(self, name: str | None) -> BoardLight:
        lights = self.board.lights
        if name is not None and name not in lights:
            raise UserError(f"{self.board.name} has no light {name!r}; it has {', '.join(lights)}")
        return lights[name or next(iter(lights))]

    def _move_to(self, time_ns: float) -> None:
        if time_ns > self.now_ns:
            self.now_ns = time_ns
            for chip in self.chips.values():
                chip.advance(time_ns)
        self._look_at_fault_pins()

    def _on_provoked(self) -> None:
        self._look_at_fault_pins()
        self.on_reschedule()

    def _look_at_fault_pins(self) -> None:
        for gpio in self._fault_pins:
            self._look_at(gpio)

    def _look_at(self, gpio: int) -> None:
        level = self._forced.get(gpio)
        if level is None and gpio in self._fault_pins:
            level = not self._fault_pins[gpio].fault_low  # open drain, under a pull-up
        if level != self._levels.get(gpio):
            self._levels[gpio] = level
            self._record(gpio, Steady(0.0 if level is False else GPIO_HIGH_VOLTS))
            self.on_input(gpio)

    def _record(self, gpio: int, drive: Drive) -> None:
        changes = self.log.setdefault(gpio, [])
        changes.append((self.now_ns, drive))
        if len(changes) >= _LONGEST_LOG:
            del changes[: _LONGEST_LOG // 2]
