"""`rp2.asm_pio`, for the instructions that `pio.StateMachine` can run."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from types import FunctionType
from typing import Any

from backlight_sim.virtual.processor import NotModelledError

OUT_LOW, OUT_HIGH = 2, 3
JOIN_NONE, JOIN_TX = 0, 1

_INSTRUCTIONS = ("in_", "jmp", "mov", "nop", "irq", "out", "pull", "push", "set", "wait")
_OPERANDS = "pin pins x y null osr block noblock not_x x_dec not_y y_dec x_not_y"
_FIVE_BITS = range(32)


@dataclass
class Instruction:
    name: str
    operands: tuple[Any, ...]
    delay: int = 0

    def side(self, _value: int) -> "Instruction":
        raise NotModelledError("PIO's side-set")

    def __getitem__(self, delay: int) -> "Instruction":
        if delay not in _FIVE_BITS:
            raise ValueError(f"a delay of {delay} does not fit in five bits")
        self.delay = delay
        return self


@dataclass(eq=False)
class Program:
    set_init: int | None
    fifo_depth: int
    instructions: list[Instruction] = field(default_factory=list)
    labels: dict[str, int] = field(default_factory=dict)
    wrap_target: int = 0
    wrap_after: int | None = None

    def emit(self, name: str, *operands: Any) -> Instruction:
        if name == "set" and operands[1] not in _FIVE_BITS:
            raise ValueError(f"set's value {operands[1]} does not fit in five bits")
        self.instructions.append(Instruction(name, operands))
        return self.instructions[-1]

    def after(self, index: int) -> int:
        last = len(self.instructions) - 1 if self.wrap_after is None else self.wrap_after
        return self.wrap_target if index == last else index + 1


def asm_pio(
    *, set_init: int | None = None, fifo_join: int = JOIN_NONE, **others: Any
) -> Callable[[FunctionType], Program]:
    if others or set_init not in (None, OUT_LOW, OUT_HIGH):
        raise NotModelledError(f"asm_pio with {', '.join(others) or set_init}")

    def assemble(function: FunctionType) -> Program:
        program = Program(set_init, 8 if fifo_join == JOIN_TX else 4)
        words = program.instructions
        # MicroPython hides the module's names from a program, but has folded its constants in.
        names: dict[str, Any] = {k: v for k, v in function.__globals__.items() if k.isupper()}
        names |= {operand: operand for operand in _OPERANDS.split()}
        names |= {name: partial(program.emit, name) for name in _INSTRUCTIONS}
        names |= {
            "invert": lambda source: "~" + source,
            "rel": lambda index: f"rel({index})",
            "label": lambda label: program.labels.update({label: len(words)}),
            "wrap_target": lambda: setattr(program, "wrap_target", len(words)),
            "wrap": lambda: setattr(program, "wrap_after", len(words) - 1),
        }
        try:
            FunctionType(function.__code__, names)()
        except (NameError, AttributeError) as error:
            raise NotModelledError(f"PIO's {error.name}") from error
        return program

    return assemble
