"""PIO state machines, which run a program cycle by cycle, and the blocks that hold the programs."""

from collections import deque
from typing import Any

from backlight_sim.virtual.gpio import LEVELS, GpioBank
from backlight_sim.virtual.pio_program import OUT_HIGH, Instruction, Program
from backlight_sim.virtual.processor import Alarm, NotModelledError, Processor

MACHINES_PER_BLOCK = 4

_BLOCK_WORDS = 32
_WORD = 0xFFFF_FFFF
_ENOMEM = 12
_LOOK_AHEAD = 64  # instructions that nothing outside can see are run in one go, up to this many


class Block:
    def __init__(self) -> None:
        self.programs: list[Program] = []

    def add_program(self, program: Program) -> None:
        if sum(len(each.instructions) for each in (*self.programs, program)) > _BLOCK_WORDS:
            raise OSError(_ENOMEM, "ENOMEM")
        self.programs.append(program)

    def remove_program(self, program: Program) -> None:
        if program not in self.programs:
            raise ValueError("prog not in instruction memory")
        self.programs.remove(program)


class StateMachine:
    """Its public methods are those of `rp2.StateMachine`."""

    def __init__(self, block: Block, processor: Processor, gpio: GpioBank) -> None:
        self.running = False
        self._block = block
        self._processor = processor
        self._gpio = gpio
        self._fifo: deque[int] = deque()
        self._registers = {"x": 0, "y": 0, "osr": 0, "null": 0}
        self._next: Alarm | None = None

    def init(self, program: Program, freq: int, *, set_base: Any = None, **others: Any) -> None:
        if others:
            raise NotModelledError(f"a state machine with {', '.join(others)}")
        self._processor.access()
        if program not in self._block.programs:
            self._block.add_program(program)
        self.halt()
        self._program = program
        self._divider = self._processor.clock_hz * 256 // freq / 256
        self._pin = None if set_base is None else set_base.gpio
        self._index = 0
        self._fifo.clear()
        if self._pin is not None and program.set_init is not None:
            self._gpio.offer(self._pin, "pio", LEVELS[program.set_init == OUT_HIGH])
            self._gpio.select(self._pin, "pio")

    def active(self, value: object = None) -> bool:
        self._processor.access()
        if value:
            self.running = True
            self._wake()
        elif value is not None:
            self.halt()
        return self.running

    def put(self, value: int) -> None:
        self._processor.access()
        while len(self._fifo) == self._program.fifo_depth:
            self._processor.access()
        self._fifo.append(value & _WORD)
        self._wake()

    def tx_fifo(self) -> int:
        self._processor.access()
        return len(self._fifo)

    def halt(self) -> None:
        self.running = False
        if self._next:
            self._next.cancel()
        self._next = None

    def _wake(self) -> None:
        if self.running and not self._next:
            self._continue_in(1)

    def _continue_in(self, cycles: int) -> None:
        cycle_ns = 1e9 * self._divider / self._processor.clock_hz
        self._next = self._processor.at(self._processor.now_ns + cycles * cycle_ns, self._run)

    def _run(self) -> None:
        self._next = None
        cycles = 0
        for _ in range(_LOOK_AHEAD):
            instruction = self._program.instructions[self._index]
            if cycles and (instruction.name == "pull" or "pins" in instruction.operands):
                break
            if instruction.name == "pull" and not (self._fifo or "noblock" in instruction.operands):
                return  # stalled until `put`
            self._index = self._execute(instruction)
            cycles += 1 + instruction.delay
        self._continue_in(cycles)

    def _execute(self, instruction: Instruction) -> int:
        """Returns the index of the next instruction."""
        registers = self._registers
        match instruction.name, instruction.operands:
            case "jmp", (*condition, label):
                if not condition or self._holds(condition[0]):
                    return self._program.labels[label]
            case "pull", _:
                registers["osr"] = self._fifo.popleft() if self._fifo else registers["x"]
            case "set", ("pins", value) if self._pin is not None:
                self._gpio.offer(self._pin, "pio", LEVELS[value & 1])
            case "set", ("x" | "y" as target, value):
                registers[target] = value
            case "mov", ("x" | "y" | "osr" as target, source) if "pins" not in source:
                inversion = _WORD if source.startswith("~") else 0
                registers[target] = registers[source.lstrip("~")] ^ inversion
            case "out", ("x" | "y" as target, bits):  # shifting left, the default
                registers[target] = registers["osr"] >> 32 - bits
                registers["osr"] = registers["osr"] << bits & _WORD
            case "nop", _:
                pass
            case _:
                raise NotModelledError(f"PIO's {instruction.name}{instruction.operands}")
        return self._program.after(self._index)

    def _holds(self, condition: str) -> bool:
        registers = self._registers
        if condition == "x_not_y":
            return registers["x"] != registers["y"]
        if condition.startswith("not_"):
            return not registers[condition[-1]]
        before = registers[condition[0]]
        registers[condition[0]] = before - 1 & _WORD
        return before != 0
