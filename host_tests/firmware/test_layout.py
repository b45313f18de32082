"""The firmware's imports stand at the top and run one way, and a board loads only what it names."""

import ast
from graphlib import TopologicalSorter

import pytest

from backlight_sim.project.imports import imports, module_of
from backlight_sim.project.tree import library

SOURCES = {module_of(path): source for path, source in library().items()}


def test_only_what_few_programs_need_is_imported_inside_a_function():
    inner = {
        (module, function.name, getattr(node, "module", None) or node.names[0].name)
        for module, source in SOURCES.items()
        for function in ast.walk(ast.parse(source))
        if isinstance(function, ast.FunctionDef | ast.AsyncFunctionDef)
        for node in ast.walk(function)
        if isinstance(node, ast.Import | ast.ImportFrom)
    }
    assert inner == {
        ("backlight", "_add_polls", "backlight.hal.stdin"),
        ("backlight", "_admit", "backlight.inputs.late"),
        ("backlight", "help", "backlight.manual"),
        ("backlight.chips.max16838", "__init__", "backlight.hal.clock"),
        ("backlight.group", "as_pin", "backlight.adapters"),
        ("backlight.group", "as_pwm", "backlight.adapters"),
        ("backlight.light", "__init__", "backlight.supervisor"),
        ("backlight.light", "as_pin", "backlight.adapters"),
        ("backlight.light", "as_pwm", "backlight.adapters"),
        ("backlight.light", "wait_async", "asyncio"),
        ("backlight.remote", "__init__", "backlight.hal.uart"),
        ("backlight.supervisor", "__init__", "backlight.hal.cutout"),
    }


def test_imports_form_no_circle():
    def provider(name):
        return name if name in SOURCES else name.rpartition(".")[0]

    needs = {
        module: {provider(found.name) for found in imports(source) if found.top == "backlight"}
        for module, source in SOURCES.items()
    }
    assert set(TopologicalSorter(needs).static_order()) == SOURCES.keys()


@pytest.mark.parametrize(
    ("board", "needed", "unneeded"),
    [
        ("pico_max8848y", "stepper", "dimmed supervisor inputs max17127 adapters"),
        ("pico_max17127", "dimmed supervisor", "stepper adc inputs max16838 watchdog cutout"),
        ("pico_max16838", "dimmed supervisor", "clock cutout max17127"),
        ("pico_controls", "adc buttons status_led", "stepper max17129 late duty_meter enable"),
    ],
)
def test_a_board_loads_only_its_parts_and_can_import_the_rest(
    backlight_bench, board, needed, unneeded
):
    bench = backlight_bench(board)
    loaded = " ".join(bench.pico.runtime.modules)
    assert [name for name in needed.split() if name not in loaded] == []
    assert [name for name in unneeded.split() if name in loaded] == []
    bench.run("from backlight.group import Group; Group(light).set(100)")
    assert bench["light"].level == 100
