"""The encoder, counted by PIO and by interrupts."""

import pytest

from backlight_sim import UserError
from firmware.beside import RESTART_WITHOUT_PIO
from firmware.controls_rig import (
    ENCODER,
    NEOPIXELS,
    shown,
    wired,
)
from firmware.rig import MS, pulse

either_counter = pytest.mark.parametrize("pio", [True, False], ids=["pio", "interrupts"])
every_kind = pytest.mark.parametrize("detent", ["full", "half", "quarter"])


def encoder(custom, pio=True, detent="full", host="virtual"):
    bench = wired(custom, ENCODER.replace(")", f", detent={detent!r})"), host=host)
    if not pio:
        bench.run(RESTART_WITHOUT_PIO)
        bench.wait(20)
    return bench


def levels_while(bench, action):
    """Each level that the encoder asks for."""
    bench.run(
        "seen = [light.level]\n"
        "def noting(move): return lambda step: (move(step), seen.append(light.level))\n"
        "light.up, light.down = noting(light.up), noting(light.down)"
    )
    action()
    return bench.eval("seen")


@either_counter
@every_kind
@pytest.mark.parametrize("ms_each", [200, 20, 2])
def test_each_detent_is_one_step_even_during_collections(custom, pio, detent, ms_each):
    bench = encoder(custom, pio, detent)

    def turn():
        for detents in (23, -41, 1, -1):
            bench.control("it").turn(detents, ms_each)
            bench.run(f"import gc\nfor _ in range({abs(detents) * ms_each // 9 + 5}): gc.collect()")

    assert levels_while(bench, turn) == [*range(50, 73), *range(73, 31, -1), 33, 32]


@either_counter
def test_half_a_turn_and_back_is_nothing(custom, pio):
    bench = encoder(custom, pio)
    for first, second in ((14, 15), (15, 14)):
        pulse(bench, first, 90_000)
        pulse(bench, second, 30_000, after_us=30_000)
        bench.wait(150)
        assert shown(bench) == 50


@pytest.mark.parametrize(("first", "second", "level"), [(14, 15, 51), (15, 14, 49)])
def test_interrupts_make_up_for_a_quarter_that_went_by_unseen(custom, first, second, level):
    bench = encoder(custom, pio=False)
    pulse(bench, first, 2000)
    pulse(bench, second, 1000, after_us=1000)
    bench.wait(50)
    assert shown(bench) == level


def turned_beside_neopixels(bench, detents, ms_each, rest_us):
    def turn():
        bench.circuit.at(bench.now_ns + 15 * MS, lambda: bench.control("it").turn(detents, ms_each))
        bench.run(NEOPIXELS.format(writes=abs(detents) * ms_each // 9 + 3, rest_us=rest_us))
        bench.wait(60)

    return levels_while(bench, turn)


@every_kind
@pytest.mark.parametrize("ms_each", [3, 12, 15, 40])
@pytest.mark.parametrize("rest_us", [100, 1000])
def test_no_detent_is_lost_while_a_program_writes_300_neopixels(custom, detent, ms_each, rest_us):
    levels = turned_beside_neopixels(encoder(custom, detent=detent), -10, ms_each, rest_us)
    assert levels == list(range(50, 39, -1))


@every_kind
@pytest.mark.parametrize("ms_each", [3, 4, 6, 12, 13, 15, 40])
@pytest.mark.parametrize("rest_us", [100, 1000])
def test_with_no_state_machine_it_never_goes_the_wrong_way(custom, detent, ms_each, rest_us):
    levels = turned_beside_neopixels(encoder(custom, False, detent), -20, ms_each, rest_us)
    assert levels == list(range(50, 29, -1))[: len(levels)]
    assert len(levels) == 21 or ms_each < 40 or detent != "quarter"


@pytest.mark.rp2040
def test_both_counters_beside_neopixels_on_the_rp2040(custom):
    bench = encoder(custom, host="rp2040")
    assert turned_beside_neopixels(bench, -10, 15, 300) == list(range(50, 39, -1))
    bench.run(RESTART_WITHOUT_PIO)
    bench.control("it").turn(3, 8)
    bench.wait(60)
    assert shown(bench) == 43
    bench.run("del light.up, light.down")
    levels = turned_beside_neopixels(bench, -10, 12, 300)
    assert levels == list(range(43, 32, -1))[: len(levels)]


def test_it_carries_on_when_the_program_takes_its_state_machine(custom):
    bench = encoder(custom)
    bench.run(
        "import rp2\n@rp2.asm_pio()\ndef stall(): pull()\nrp2.StateMachine(7, stall).active(1)"
    )
    bench.control("it").turn(6)
    bench.wait(300)
    assert shown(bench) in (55, 56)
    bench.run("backlight.stop()")
    assert bench.eval("rp2.StateMachine(7).active()")


def test_starting_again_and_again_uses_one_state_machine(custom):
    bench = encoder(custom)
    bench.run("import backlight_board, rp2\nfor _ in range(10): backlight.start(backlight_board)")
    assert bench.eval("sum(rp2.StateMachine(n).active() for n in range(8))") == 1


@pytest.mark.parametrize("quarters", [1, 2, 3])
def test_a_start_between_detents_does_not_shift_them(custom, quarters):
    bench = encoder(custom)
    knob = bench.control("it")
    knob.detent = "quarter"
    knob.turn(quarters)
    bench.wait(200)
    bench.hard_reset()
    knob.turn(4 - quarters)
    bench.wait(200)
    level, knob.detent = shown(bench), "full"
    for detents in (-1, 1, 1, -1):
        knob.turn(detents)
        bench.wait(100)
        level += detents
        assert shown(bench) == level


def test_an_unknown_kind_is_refused(custom):
    with pytest.raises(UserError, match=r"detent is 2; it must be one of .*'half'"):
        encoder(custom, detent=2)
