"""PIO state machines, which run a program cycle by cycle, and the blocks that hold the programs."""

from collections import deque
from collections.abc import Callable
from math import ceil
from typing import Any

from backlight_sim.virtual.gpio import LEVELS, GpioBank
from backlight_sim.virtual.pio_program import OUT_HIGH, Instruction, Program
from backlight_sim.virtual.processor import Alarm, NotModelledError, Processor

BASE = 0x5020_0000
BLOCK_BYTES = 0x10_0000

_MACHINES = 4
_BLOCK_WORDS = 32
_FIFO_WORDS = 4
_WORD = 0xFFFF_FFFF
_ENOMEM = 12
_LOOK_AHEAD = 64  # instructions that nothing outside can see are run in one go, up to this many
_SEEN_OUTSIDE = frozenset(("irq", "pin", "pins", "pull", "push"))
_PUSH_NOBLOCK = 0x8000
_IN_FROM = {0x4020: "x", 0x4040: "y"}  # opcodes, less their count of bits

_CTRL, _FSTAT, _TXF, _IRQ, _DBG_PADOUT = 0x00, 0x04, 0x10, 0x30, 0x3C
_MACHINE_REGISTERS, _MACHINE_BYTES = 0xC8, 0x18
_CLKDIV, _EXECCTRL, _INSTR, _PINCTRL = 0x00, 0x04, 0x10, 0x14
_PIN_SHIFTS = {"set_base": (_PINCTRL, 5), "in_base": (_PINCTRL, 15), "jmp_pin": (_EXECCTRL, 24)}


class Block:
    """`add_program` and `remove_program` are those of `rp2.PIO`."""

    def __init__(self, processor: Processor, gpio: GpioBank) -> None:
        self.programs: dict[Program, int] = {}  # with the address of each
        self.pad_levels = 0
        self.machines = [StateMachine(self, processor, gpio) for _ in range(_MACHINES)]

    def add_program(self, program: Program) -> None:
        """At the highest address where it fits, as the SDK does."""
        used = {at + n for each, at in self.programs.items() for n in range(len(each.instructions))}
        length = len(program.instructions)
        for address in range(_BLOCK_WORDS - length, -1, -1):
            if used.isdisjoint(range(address, address + length)):
                self.programs[program] = address
                return
        raise OSError(_ENOMEM, "ENOMEM")

    def remove_program(self, program: Program | None = None) -> None:
        if program is None:
            self.programs.clear()
        elif self.programs.pop(program, None) is None:
            raise ValueError("prog not in instruction memory")

    def reset(self) -> None:
        for machine in self.machines:
            machine.halt()  # its X and Y stay as they are
            machine.irq(None)
        self.programs.clear()

    def read(self, offset: int) -> int:
        if offset == _CTRL:
            return sum(machine.running << n for n, machine in enumerate(self.machines))
        if offset == _FSTAT:  # only its TXFULL bits
            return sum(machine.is_full() << 16 + n for n, machine in enumerate(self.machines))
        if offset == _DBG_PADOUT:
            return self.pad_levels
        index, register = divmod(offset - _MACHINE_REGISTERS, _MACHINE_BYTES)
        if index in range(_MACHINES) and register in self.machines[index].settings:
            return self.machines[index].settings[register]
        raise NotModelledError(f"reading PIO's register {offset:#x}")

    def write(self, offset: int, value: int) -> None:
        index, register = divmod(offset - _MACHINE_REGISTERS, _MACHINE_BYTES)
        if offset in range(_TXF, _TXF + 4 * _MACHINES):
            self.machines[(offset - _TXF) // 4].offer(value)
        elif index in range(_MACHINES) and register == _INSTR and value < _BLOCK_WORDS:
            self.machines[index].jump(value)
        elif offset != _IRQ:  # here no flag stays up, so there is none to clear
            raise NotModelledError(f"writing {value:#x} to PIO's register {offset:#x}")


class StateMachine:
    """`init`, `active`, `irq`, `exec`, `get`, `put` and the FIFOs' levels are as in `rp2`."""

    def __init__(self, block: Block, processor: Processor, gpio: GpioBank) -> None:
        self.running = False
        self.settings = dict.fromkeys((_CLKDIV, _EXECCTRL, _PINCTRL), 0)
        self._block = block
        self._processor = processor
        self._gpio = gpio
        self._fifo: deque[int] = deque()
        self._fifo_depth = _FIFO_WORDS
        self._received: deque[int] = deque()
        self._isr = 0
        self._registers = {"x": 0, "y": 0, "osr": 0, "null": 0}
        self._next: Alarm | None = None
        self._handler: Callable[[], None] | None = None
        self._counting: tuple[str, float] | None = None  # a register, and since when

    def __getattr__(self, name: str) -> Any:
        if name == "restart":
            raise NotModelledError(f"StateMachine.{name}")
        raise AttributeError(name)

    def init(self, program: Program, freq: int = -1, **pins: Any) -> None:
        gpios = {name: pin.gpio for name, pin in pins.items() if name in _PIN_SHIFTS}
        if others := pins.keys() - gpios:
            raise NotModelledError(f"a state machine with {', '.join(others)}")
        self._processor.access()
        if program not in self._block.programs:
            self._block.add_program(program)
        self.halt()
        self._program, self._gpios = program, gpios
        self._address = self._block.programs[program]
        self._divider = 1.0 if freq < 0 else self._processor.clock_hz * 256 // freq / 256
        self._index = 0
        self._fifo.clear()
        self._received.clear()
        self._isr = 0
        self._fifo_depth = program.fifo_depth
        self.settings = {
            _CLKDIV: int(self._divider * 0x10000),
            _EXECCTRL: self._address + program.wrap_target << 7,
            _PINCTRL: 0,
        }
        for name, gpio in gpios.items():
            register, shift = _PIN_SHIFTS[name]
            self.settings[register] |= gpio << shift
        if "set_base" in gpios and program.set_init is not None:
            self._set_pin(program.set_init == OUT_HIGH)
            self._gpio.select(gpios["set_base"], "pio")

    def active(self, value: object = None) -> bool:
        self._processor.access()
        if value:
            self.running = True
            self._wake()
        elif value is not None:
            self.halt()
        return self.running

    def irq(
        self, handler: Callable[[Any], object] | None = None, trigger: int = 1, hard: bool = False
    ) -> None:
        if trigger != 1:
            raise NotModelledError(f"a state machine's interrupt with trigger={trigger}")

        def call() -> None:
            if handler:
                handler(self)

        def run_later() -> None:
            self._processor.schedule(call)

        self._handler = handler and (call if hard else run_later)

    def exec(self, opcode: int | str) -> None:
        """Only what it takes to read X and Y from outside."""
        self._processor.access()
        self._finish_counting()
        if opcode == _PUSH_NOBLOCK:
            self._push()
        elif isinstance(opcode, int) and (source := _IN_FROM.get(opcode & ~0x1F)):
            self._shift_in(source, opcode & 0x1F or 32)
        else:
            raise NotModelledError(f"StateMachine.exec({opcode!r})")

    def get(self) -> int:
        self._processor.access()
        if not self._received:
            raise NotModelledError("StateMachine.get with nothing to get")
        self._wake()
        return self._received.popleft()

    def rx_fifo(self) -> int:
        self._processor.access()
        return len(self._received)

    def put(self, value: int, shift: int = 0) -> None:
        if not isinstance(value, int):
            raise NotModelledError("putting a buffer into a state machine")
        self._processor.access()
        while self.is_full():
            self._processor.access()
        self.offer(value << shift)

    def is_full(self) -> bool:
        return len(self._fifo) == self._fifo_depth

    def offer(self, value: int) -> None:
        """A full FIFO drops it."""
        if not self.is_full():
            self._fifo.append(value & _WORD)
            self._wake()

    def jump(self, address: int) -> None:
        running = self.running
        self.halt()
        self.running, self._index = running, address - self._address
        self._wake()

    def tx_fifo(self) -> int:
        self._processor.access()
        return len(self._fifo)

    def halt(self) -> None:
        self.running = False
        self._counting = None
        if self._next:
            self._next.cancel()
        self._next = None

    def _wake(self) -> None:
        if self.running and not self._next:
            self._continue_in(1)

    @property
    def _cycle_ns(self) -> float:
        return 1e9 * self._divider / self._processor.clock_hz

    def _continue_in(self, cycles: float) -> None:
        self._next = self._processor.at(self._processor.now_ns + cycles * self._cycle_ns, self._run)

    def _counter(self) -> str | None:
        """The register that the next two jumps count down, if they loop until a pin moves."""
        index, counters = self._index, []
        for _ in range(2):
            instruction = self._program.instructions[index]
            match instruction.name, instruction.operands, instruction.delay:
                case "jmp", ("x_dec" | "y_dec" as condition, label), 0:
                    counters.append(condition[0])
                    is_taken = self._registers[condition[0]] > 0
                case "jmp", ("pin", label), 0:
                    is_taken = self._holds("pin")
                case _:
                    return None
            index = self._program.labels[label] if is_taken else self._program.after(index)
        is_loop = index == self._index and len(counters) == 1 and self._registers[counters[0]]
        return counters[0] if is_loop else None

    def _count(self, register: str) -> None:
        """Its laps are not run, but worked out when a pin moves or the register is empty."""
        self._counting = register, self._processor.now_ns
        empty_ns = self._processor.now_ns + 2 * self._registers[register] * self._cycle_ns
        self._next = self._processor.at(empty_ns, self._finish_counting)
        self._gpio.waiting.add(self._finish_counting)

    def _finish_counting(self) -> None:
        if self._counting and self._next:
            (register, since_ns), self._counting = self._counting, None
            self._next.cancel()
            cycles = (self._processor.now_ns - since_ns) / self._cycle_ns
            laps = min(ceil(cycles / 2), self._registers[register])
            self._registers[register] -= laps
            self._continue_in(max(2 * laps - cycles, 0))

    def _run(self) -> None:
        self._next = None
        if register := self._counter():
            self._count(register)
            return
        cycles = 0
        for _ in range(_LOOK_AHEAD):
            instruction = self._program.instructions[self._index]
            if cycles and not _SEEN_OUTSIDE.isdisjoint((instruction.name, *instruction.operands)):
                break
            if instruction.name == "pull" and not (self._fifo or "noblock" in instruction.operands):
                return  # stalled until `put`
            is_blocking = instruction.name == "push" and "noblock" not in instruction.operands
            if is_blocking and len(self._received) == _FIFO_WORDS:
                return  # stalled until `get`
            if instruction.name == "wait" and not self._is_awaited(*instruction.operands):
                self._gpio.waiting.add(self._wake)
                return
            if instruction.operands[:1] == ("y_dec",) and self._jumps_to_itself(instruction):
                cycles += self._registers["y"] * (1 + instruction.delay)
                self._registers["y"] = 0
            self._index = self._execute(instruction)
            cycles += 1 + instruction.delay
        self._continue_in(cycles)

    def _jumps_to_itself(self, instruction: Instruction) -> bool:
        return self._program.labels[instruction.operands[-1]] == self._index

    def _is_awaited(self, level: int, source: str, index: int) -> bool:
        if source != "pin":
            raise NotModelledError(f"PIO's wait for {source}")
        return self._gpio.read(self._gpios["in_base"] + index) == level

    def _set_pin(self, high: bool) -> None:
        gpio = self._gpios["set_base"]
        self._block.pad_levels = self._block.pad_levels & ~(1 << gpio) | high << gpio
        self._gpio.offer(gpio, "pio", LEVELS[high])

    def _execute(self, instruction: Instruction) -> int:
        """Returns the index of the next instruction."""
        registers = self._registers
        match instruction.name, instruction.operands:
            case "jmp", (*condition, label):
                if not condition or self._holds(condition[0]):
                    return self._program.labels[label]
            case "pull", _:
                registers["osr"] = self._fifo.popleft() if self._fifo else registers["x"]
            case "set", ("pins", value) if "set_base" in self._gpios:
                self._set_pin(bool(value & 1))
            case "set", ("x" | "y" as target, value):
                registers[target] = value
            case "mov", ("x" | "y" | "osr" as target, source) if "pins" not in source:
                inversion = _WORD if source.startswith("~") else 0
                registers[target] = registers[source.lstrip("~")] ^ inversion
            case "out", ("x" | "y" as target, bits):  # shifting left, the default
                registers[target] = registers["osr"] >> 32 - bits
                registers["osr"] = registers["osr"] << bits & _WORD
            case "in_", ("x" | "y" as source, bits):
                self._shift_in(source, bits)
            case "push", _:
                self._push()
            case "irq", ("rel(0)",):
                if self._handler:
                    self._processor.interrupt(self, self._handler)
            case "nop" | "wait", _:
                pass
            case _:
                raise NotModelledError(f"PIO's {instruction.name}{instruction.operands}")
        return self._program.after(self._index)

    def _shift_in(self, source: str, bits: int) -> None:
        """Shifting left, the default."""
        self._isr = (self._isr << bits | self._registers[source] & (1 << bits) - 1) & _WORD

    def _push(self) -> None:
        if len(self._received) < _FIFO_WORDS:
            self._received.append(self._isr)
        self._isr = 0

    def _holds(self, condition: str) -> bool:
        registers = self._registers
        if condition == "pin":
            return self._gpio.read(self._gpios["jmp_pin"])
        if condition == "x_not_y":
            return registers["x"] != registers["y"]
        if condition.startswith("not_"):
            return not registers[condition[-1]]
        before = registers[condition[0]]
        registers[condition[0]] = before - 1 & _WORD
        return before != 0
