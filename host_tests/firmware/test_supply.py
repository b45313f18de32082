"""The `Supply` part: a divider or a power-good pin on the chips' supply."""

from functools import partial

import pytest
from pytest import approx

from backlight_sim import UserError
from backlight_sim.virtual import VirtualPico
from firmware.rig import HIGH, LOW, board, both_hosts, changes, every_chip, pulse

GOOD = "it = Supply(light, good=8)"
CELL = "it = Supply(light, adc=26, r_top=10_000, r_bottom=10_000, on_v=3.0)"
RAIL = "it = Supply(light, adc=26, r_top=100_000, r_bottom=10_000, on_v=9)"
CAR = "it = Supply(light, adc=26, r_top=120_000, r_bottom=10_000, on_v=8, high_v=18)"
BATTERY = CELL.replace(")", ", low_v=3.4, low_level=20)")


@pytest.fixture
def lit(custom):
    def make(body, level=50, host="virtual"):
        bench = custom(body, host)
        bench["light"].set(level)
        bench.wait(30 if host == "rp2040" else 1000)
        return bench

    return make


def brightest_ma(bench, since_ns):
    return max(run.ma for run in bench.output().runs(since_ns, bench.now_ns))


def outage(bench, ms=300):
    chip = bench.chip()
    volts = chip.supply_v
    chip.set_supply_v(0)
    bench.wait(ms)
    chip.set_supply_v(volts)
    bench.wait(1000)


@pytest.mark.parametrize(("part", "ma"), [("", 24), (CELL, 1.0), (GOOD, 1.0)])
def test_a_max8848y_comes_back_at_its_level_and_not_at_24_ma(lit, part, ma):
    bench = lit(board("MAX8848Y") + part)
    bench["light"].set_ma(1.0)
    bench.wait(50)
    outage(bench)
    assert bench.ma() == ma


@pytest.mark.parametrize(("part", "ma"), [("", 0), (RAIL, 0.1), (GOOD, 0.1)])
def test_a_max17129_in_hybrid_does_not_stay_dark(lit, part, ma):
    bench = lit(board("MAX17129") + part)
    bench["light"].set_ma(0.1)
    bench.wait(50)
    assert bench.chip().hybrid
    outage(bench)
    assert bench.ma() == approx(ma, rel=0.02)


@both_hosts("supply")
def test_a_power_good_pin_catches_a_dip_between_polls(lit, host):
    bench = lit(board("MAX8848Y") + GOOD, host=host)
    bench["light"].set_ma(1.0)
    bench.wait(5)
    bench.control("it").dip(1)
    since_ns = bench.now_ns + 1
    bench.wait(40)
    assert brightest_ma(bench, since_ns) == 0
    bench.wait(160)
    assert (bench.ma(), bench["light"].status()["supply_losses"]) == (1.0, 1)


@every_chip
def test_no_start_raises_a_pin_until_the_supply_is_there(lit, chip):
    bench = lit(board(chip.kind) + GOOD)
    ma, volts = bench.ma(), bench.chip().supply_v
    bench.run("backlight.save()")
    bench.control("it").set_v(0)
    bench.wait(1)
    since_ns = bench.now_ns
    for start in (bench.power_cycle, bench.soft_reset, bench.hard_reset, bench["light"].reset):
        start()
        bench.wait(300)
    drives = [drive for gpio in (2, 3, 4) for _, drive in changes(bench, gpio, since_ns)]
    assert {drive for drive in drives if getattr(drive, "volts", 0)} == set()
    status = bench["light"].status()
    assert (status["level"], status["limit"], status["supply"]) == (50, "supply", "missing")
    bench.control("it").set_v(volts)
    bench.wait(1200)
    assert bench.ma() == approx(ma, rel=0.01)


@pytest.mark.parametrize("part", [RAIL, GOOD])
def test_a_soft_reset_with_the_supply_there_leaves_the_chip_enabled(lit, part):
    bench = lit(board("MAX17127") + part)
    since_ns = bench.now_ns
    bench.soft_reset()
    bench.wait(500)
    assert (changes(bench, 2, since_ns), bench.circuit.drive_of(2)) == ([], HIGH)


@pytest.mark.parametrize("part", [RAIL, GOOD])
@pytest.mark.parametrize(
    ("options", "en"), [("", 2), ("on_fault='shutdown'", 2), ("on_fault='derate'", 2), ("", None)]
)
def test_a_fault_pin_that_falls_with_the_supply_is_no_fault(lit, part, options, en):
    bench = lit(board("MAX17127", options, en=en) + part)
    ma = bench.ma()
    for _ in range(6):
        pulse(bench, 6, 280_000)
        outage(bench)
        bench.wait(7)
    assert (bench["light"].faults(), bench["light"].health(), bench.ma()) == ([], "ok", ma)


def test_a_short_that_makes_the_supply_dip_is_still_a_fault(lit):
    bench = lit(board("MAX17127", "on_fault='shutdown'") + GOOD)
    pulse(bench, 6, 500)
    bench.wait(0.1)
    bench.control("it").dip(1)
    bench.wait(1000)
    outage(bench)
    assert (bench["light"].health(), len(bench["light"].faults()), bench.ma()) == ("locked", 1, 0)


def test_the_threshold_has_hysteresis(lit):
    bench = lit(board("MAX17127") + RAIL)
    for volts, is_lit in ((8.8, True), (8.3, False), (8.8, False), (9.3, True)):
        bench.control("it").set_v(volts)
        bench.wait(2000)
        assert (bench.ma() > 0) == is_lit
        assert bench["light"].status()["supply_v"] == approx(volts, abs=0.15)


def test_a_supply_that_cannot_bear_the_light_is_tried_ever_more_seldom(lit):
    bench = lit(board("MAX17127") + RAIL)
    since_ns = bench.now_ns
    for _ in range(3000):
        bench.control("it").set_v(12 if bench.circuit.drive_of(2) == LOW else 6)
        bench.wait(10)
    assert 6 <= [drive for _, drive in changes(bench, 2, since_ns)].count(HIGH) <= 12


def test_a_low_battery_caps_the_light_with_hysteresis(lit):
    bench = lit(board("MAX8848Y") + BATTERY, level=100)
    bench.control("it").dip(200, volts=3.2)  # a sag that passes is no low battery
    bench.wait(250)
    assert bench.ma() == 24
    for volts, is_low in ((3.45, False), (3.35, True), (3.5, True), (3.65, False)):
        bench.control("it").set_v(volts)
        bench.wait(1000)
        status = bench["light"].status()
        assert (status["supply"], status["limit"]) == (
            ("low", "battery") if is_low else ("ok", None)
        )
        assert bench.ma() == (0.8 if is_low else 24)  # CIE's 3 % of the way from 0.1 mA to 24


def test_a_low_battery_caps_the_start_too(lit):
    bench = lit(board("MAX8848Y") + BATTERY, level=100)
    bench.control("it").set_v(3.2)
    bench.hard_reset()
    bench.wait(30)
    assert bench.ma() == 0.8


@both_hosts("surge")
def test_a_surge_turns_the_light_off_until_the_supply_is_5_percent_below_high_v(lit, host):
    bench = lit(board("MAX16838") + CAR, host=host)
    for volts, state in ((17.8, "ok"), (40, "high"), (17.3, "high"), (16.9, "ok")):
        bench.control("it").set_v(volts)
        bench.wait(55 if state == "high" else 120)
        status = bench["light"].status()
        assert (status["supply"], status["level"], status["supply_losses"]) == (state, 50, 0)
        assert bench.circuit.drive_of(2) == (LOW if state == "high" else HIGH)
    assert bench["light"].faults() == []


def test_a_start_into_a_surge_stays_dark(lit):
    bench = lit(board("MAX16838") + CAR)
    bench.control("it").set_v(24)
    bench.hard_reset()
    since_ns = bench.now_ns
    bench.wait(1000)
    assert (brightest_ma(bench, since_ns), bench["light"].status()["limit"]) == (0, "supply")


@pytest.mark.parametrize("lights", ["light", "light, keys", "Group(light, keys), keys"])
def test_it_covers_both_lights_of_a_max8848y(lit, lights):
    bench = lit(board("MAX8848Y") + f"keys = Light(chip.b)\nit = Supply({lights}, good=8)")
    bench["keys"].set_ma(2.0)
    outage(bench)
    assert bench.ma("keys") == 2.0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("light", "needs a GPIO for adc or good"),
        ("light, chip, good=8", "must be a Light or a Group"),
        ("light, good=8, low_v=3.4", "low_v is 3.4, but there is no adc pin"),
        ("light, good=8, high_v=18", "high_v is 18, but there is no adc pin"),
        ("light, adc=26, r_top=1e4, r_bottom=1e4, on_v=3, high_v=7", "high_v is 7; .* 3.45 to 6.4"),
        ("light, adc=8", "adc is 8; it must be a whole number from 26 to 29"),
        ("light, adc=29, on_v=3, r_top=1e4", "with adc=29 the Pico has its own divider"),
        ("light, adc=26, on_v=3", "r_top is None"),
        ("light, adc=26, r_top=1e4, r_bottom=1e4, on_v=9", "on_v is 9; .* to 6.4"),
        ("light, adc=26, r_top=1e4, r_bottom=1e4, on_v=3, low_v=2", "low_v is 2; .* from 3 to"),
    ],
)
def test_mistakes_are_refused(custom, arguments, message):
    with pytest.raises(UserError, match=message):
        custom(board("MAX17127") + f"it = Supply({arguments})")


PACK = "it = Supply(light, adc=26, r_top=20_000, r_bottom=10_000, on_v=5.5, low_v=6.6)"


@pytest.mark.parametrize(("volts", "ohms"), [(7.4, 1.5), (7.0, 1), (7.8, 2.2)])
def test_a_battery_that_sags_under_the_light_settles(lit, volts, ohms):
    bench = lit(board("MAX17127") + PACK, level=0)
    bench.control("it").set_v(volts, ohms)
    bench["light"].set(100)
    bench.wait(3000)
    since_ns = bench.now_ns
    bench.wait(60_000)
    assert (brightest_ma(bench, since_ns) < 0.5, bench["light"].status()["limit"]) == (
        True,
        "battery",
    )
    bench.control("it").set_v(volts + 1.2)  # charged, so that it bears the light
    bench.wait(1000)
    assert bench.ma() == 20


def test_dips_that_the_light_did_not_cause_never_leave_it_capped(lit):
    bench = lit(board("MAX17127") + PACK, level=100)
    bench.control("it").set_v(7.2)
    for ms in (600, 2000, 600, 1000, 3000):
        bench.control("it").dip(ms, volts=6)
        bench.wait(ms + 2000)
        assert bench.ma() == 20


@pytest.mark.parametrize(("level", "ms"), [(100, 600), (100, 700), (0, 500), (0, 550)])
def test_cranking_twice_is_not_taken_for_a_sagging_battery(lit, level, ms):
    bench = lit(board("MAX17127") + PACK, level=level)
    bench.control("it").set_v(7.2)
    for _ in range(2):
        bench.control("it").dip(ms, volts=6)
        bench.wait(5000)
    assert bench["light"].status()["supply"] == "ok"


def test_a_sagging_battery_is_given_a_lower_request_that_it_can_bear(lit):
    bench = lit(board("MAX17127") + PACK, level=0)
    bench.control("it").set_v(7.4, 1.5)
    bench["light"].set(100)
    bench.wait(3000)
    bench["light"].set_ma(4)
    bench.wait(1000)
    assert bench.ma() == approx(4, rel=0.01)


@pytest.mark.parametrize("kind", ["MAX8848Y", "MAX17127"])
@pytest.mark.parametrize(
    "model", ["pico", "pico_w", pytest.param("rp2040", marks=pytest.mark.rp2040)]
)
def test_it_reads_the_picos_own_vsys(custom, kind, model):
    host = model if model == "rp2040" else partial(VirtualPico, model=model)
    bench = custom(board(kind) + "it = Supply(light, adc=29, on_v=3.1)", host)
    bench["light"].set(50)
    for volts, is_lit in ((3.9, True), (2.8, False)):
        bench.control("it").set_v(volts)
        bench.wait(120)
        assert bench["light"].status()["supply_v"] == approx(volts, abs=0.05)
        assert (bench.ma() > 0) == is_lit
    assert (bench.circuit.drive_of(25) == HIGH) == (model == "pico_w")  # the radio is not selected
