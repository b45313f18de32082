"""The benchmark's table: each figure, its target, and what it is measured on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import measures
import subjects
from subjects import SIGNAL_GPIO

CHIPS = ("max17127", "max17129", "max17149", "max16838", "max8848y", "max8848z")
OURS = (*CHIPS, "all", "controls")  # the reference boards, without their "pico_"
COLUMNS = (*OURS, "picozero", "floor")
_RIVALS = (*CHIPS, "picozero")
_EVERYONE = (*_RIVALS, "floor")


def built(column: str) -> subjects.Subject:
    others = {"picozero": subjects.picozero, "floor": subjects.floor}
    return others[column]() if column in others else subjects.ours(f"pico_{column}")


def flashed(column: str) -> subjects.Subject:
    return subjects.flashed(f"pico_{column}")


def frozen(column: str) -> subjects.Subject:
    return subjects.frozen(f"pico_{column}")


def shutdown(column: str) -> subjects.Subject:
    return subjects.edited(f"pico_{column}", "Light(chip)", "Light(chip, on_fault='shutdown')")


def with_remote(column: str) -> subjects.Subject:
    remote = "from backlight.remote import Remote\nremote = Remote()\n"
    return subjects.edited(f"pico_{column}", "DESIGN =", f"{remote}DESIGN =")


def with_enable(column: str) -> subjects.Subject:
    return _with_signal(column, "enable", "Enable")


def with_pwm_input(column: str) -> subjects.Subject:
    return _with_signal(column, "pwm_input", "PwmInput")


def _with_signal(column: str, module: str, kind: str) -> subjects.Subject:
    lines = f"from backlight.inputs.{module} import {kind}\n{kind}(light, pin={SIGNAL_GPIO})\n"
    return subjects.edited(f"pico_{column}", "DESIGN =", f"{lines}DESIGN =")


def every_policy(_column: str) -> subjects.Subject:
    return subjects.of_source(measures.EVERY_POLICY)


def board_name(column: str) -> str:
    return f"pico_{column}"


@dataclass(frozen=True)
class Figure:
    key: str
    title: str
    measure: Callable[[Any], Any]
    target: float | dict[str, float] | None = None  # for all our columns, or for each
    columns: tuple[str, ...] = CHIPS
    subject: Callable[[str], Any] = built  # figures with the same one share a Pico, in this order
    digits: int = 0
    part: int | None = None  # of a measure that gives several figures
    is_a_minimum: bool = False  # or else the target is the most that meets it

    def target_of(self, column: str) -> float | None:
        if isinstance(self.target, dict):
            return self.target.get(column)
        return self.target if column in OURS else None


def _near(*figures: float) -> dict[str, float]:
    """Each chip may take 10 % more than its reference figure."""
    return {chip: 1.1 * figure for chip, figure in zip(CHIPS, figures, strict=True)}


# The largest block in the first release, which the programs written for it count on.
_BLOCKS_KB = dict(zip(OURS, (161.4, 167.3, 167.3, 159.2, 165.5, 170.3, 102.3, 125.5), strict=True))
_FADERS = ("max17127", "picozero")
_LARGE = ("all", "controls")

FIGURES = (
    Figure("heap", "Heap after start, KB", measures.heap_kb, None, (*_EVERYONE, *_LARGE), digits=1),
    Figure(
        "block",
        "Largest free block, KB",
        measures.largest_block_kb,
        _BLOCKS_KB,
        OURS,
        digits=1,
        is_a_minimum=True,
    ),
    Figure(
        "frame-large",
        "Remote, 320×240×2: KB left",
        partial(measures.left_beside_kb, frame_bytes=320 * 240 * 2),
        15,
        subject=with_remote,
        digits=1,
        is_a_minimum=True,
    ),
    Figure(
        "frame-small",
        "240×240×2: KB left",
        partial(measures.left_beside_kb, frame_bytes=240 * 240 * 2),
        0,
        _LARGE,
        digits=1,
        is_a_minimum=True,
    ),
    Figure(
        "crumbs",
        "Least free heap that works, KB",
        measures.least_free_kb,
        5,
        ("max17127",),
        every_policy,
    ),
    Figure(
        "heap-frozen",
        "Heap, frozen, KB",
        measures.heap_kb,
        _near(10.4, 10.5, 10.5, 10.5, 12, 9.5),
        subject=frozen,
        digits=1,
    ),
    Figure("start-flash", "Power-up after flash, ms", measures.power_up_ms, 250, subject=flashed),
    Figure("start-image", "Power-up from an image, ms", measures.power_up_ms, 250, _EVERYONE),
    Figure(
        "start-frozen",
        "Power-up, frozen, ms",
        measures.power_up_ms,
        _near(58, 57, 57, 59, 72, 53),
        subject=frozen,
    ),
    Figure("heap-used", "Heap after use, KB", measures.used_heap_kb, 56, _RIVALS, digits=1),
    Figure("save", "save() with nothing new, ms", measures.save_ms),
    Figure("set-int", "set(int), µs", measures.set_us, _near(64, 57, 57, 57, 55, 60), _EVERYONE),
    Figure("set-any", "set(int) from 1 to 100, µs", partial(measures.set_us, levels=range(1, 101))),
    Figure("set-bytes", "set(int), bytes allocated", measures.set_bytes, 0, _EVERYONE),
    Figure("set-float", "set(float), µs", measures.set_float_us, _near(103, 98, 98, 96, 94, 96)),
    Figure("set-ma", "set_ma, µs", measures.set_ma_us, _near(177, 179, 179, 179, 189, 195)),
    Figure("up", "up, µs", measures.up_us, _near(227, 237, 237, 245, 210, 225)),
    Figure(
        "cpu-rest",
        "CPU at rest, %",
        measures.resting_cpu_percent,
        dict.fromkeys(CHIPS, 1) | {"controls": 2},
        (*CHIPS, "controls"),
        digits=2,
    ),
    Figure(
        "cpu-fade",
        "CPU during a fade, %",
        measures.fading_cpu_percent,
        _near(1.46, 1.42, 1.42, 1.45, 1.5, 1.41) | {"all": 1.1 * 5.2},
        (*CHIPS, "all"),
        digits=2,
    ),
    Figure(
        "gc-error",
        "Fade while collecting: error, %",
        measures.fade_while_collecting,
        1,
        _FADERS,
        digits=1,
        part=0,
    ),
    Figure(
        "gc-gap",
        "The same: longest gap, ms",
        measures.fade_while_collecting,
        1.1 * 4.2,
        _FADERS,
        digits=1,
        part=1,
    ),
    Figure(
        "cut",
        "Fault edge to EN low, µs",
        measures.cut_us,
        1.1 * 1.6,
        ("max17127", "max16838"),
        shutdown,
        digits=1,
    ),
    Figure(
        "enable",
        "Enable's edge to EN low, µs",
        measures.enable_us,
        2000,
        ("max17127",),
        with_enable,
    ),
    Figure(
        "cpu-pwm",
        "CPU following a PWM input, %",
        measures.following_cpu_percent,
        columns=("max17127",),
        subject=with_pwm_input,
        digits=2,
    ),
    Figure("train", "Longest train, µs", measures.longest_train_us, 150, ("max8848y",)),
    Figure(
        "growth",
        "Growth in 10,000 calls, bytes",
        partial(measures.heap_growth_bytes, calls=10_000),
        0,
        ("max17127",),
    ),
    Figure(
        "wear",
        "Flash life with full logs, years",
        partial(measures.flash_life_years, faults=8),
        columns=("max17127", "all"),
        subject=board_name,
    ),
)
