"""`backlight new` with a panel."""

import random
import re
import shlex

import eseries
import pytest
from pytest import approx

from backlight_cli.main import main
from backlight_design.chips import families
from backlight_design.designer import choose
from backlight_design.panel import Panel
from backlight_design.parts import parts_of
from backlight_design.proposal import propose
from backlight_design.report import check_board
from backlight_sim.project.loader import load_board

SERIES = {
    "r_": (eseries.E96, eseries.E24),
    "inductor_uh": (eseries.E12,),
    "c_out_uf": (eseries.E6,),
    "c_comp_uf": (eseries.E6,),
}


@pytest.fixture
def new(tmp_path, capsys):
    """Gives the exit code and all that was printed."""

    def new(options):
        try:
            code = main(["new", str(tmp_path), *shlex.split(options)])
        except SystemExit as refusal:  # argparse's
            code = refusal.code
        return code, "".join(capsys.readouterr())

    return new


@pytest.fixture
def prove(tmp_path, backlight_bench):
    """The board passes, has standard values, and gives the current or just under."""

    def prove(ma, least_share=0.96):
        board = load_board(tmp_path / "board.py")
        report = check_board(board)
        assert (report.count("error"), report.count("skipped")) == (0, 0)
        assert "?" not in str(parts_of(report.devices))
        figures = board.parts[0].arguments | board.parts[0].design
        for name, value in figures.items():
            for series in (series for start, series in SERIES.items() if name.startswith(start)):
                assert approx(value) in [eseries.find_nearest(each, value) for each in series]
        bench = backlight_bench(tmp_path / "board.py")
        bench["light"].set(100)
        bench.wait(1000)
        assert least_share * ma <= bench.ma() <= 1.0005 * ma  # max_ma is to the nearest PWM tick
        return board.parts[0].kind, figures

    return prove


def test_the_chip_is_chosen_and_each_other_has_its_reason(new, prove, pytester, tmp_path):
    code, text = new("--strings 4 --leds 11 --ma 20 --supply 9-16")
    assert (code, prove(20)[0]) == (0, "MAX17127")
    assert dict(re.findall(r"^  (MAX\w+) +(.*)", text, re.M)) == {
        "MAX16838": "dims at most 2 strings together",
        "MAX17129": "would do, but has no fault pin",
        "MAX17149": "drives strings of 3 to 6 LEDs",
        "MAX8848Y": "drives only single LEDs",
        "MAX8848Z": "drives only single LEDs",
    }
    pytester.runpytest_subprocess(tmp_path).assert_outcomes(passed=2)


@pytest.mark.parametrize(
    ("chip", "r_iset", "inductor_uh"), [("max17127", 180_000, 12.1), ("max17129", 100_000, 10.59)]
)
def test_the_sheets_examples(new, prove, chip, r_iset, inductor_uh):
    """Six strings of ten, 120 mA and 32 V from 7 V. Each sheet computes this inductance."""
    leds = "--vf 3.13 --vf-min 3.05 --vf-max 3.15"
    assert new(f"--strings 6 --leds 10 --ma 20 --supply 7-21 {leds} --chip {chip}")[0] == 0
    figures = prove(20)[1]
    assert (figures["r_iset"], figures["c_out_uf"]) == (r_iset, 4.7)
    assert figures["inductor_uh"] == approx(inductor_uh, rel=0.2)  # a step of E12
    if chip == "max17127":  # "1.25 × V_OUT"
        assert 1.25 * (1 + figures["r_ovp_top"] / figures["r_ovp_bottom"]) == approx(40, rel=0.01)


@pytest.mark.parametrize(
    ("options", "kind"),
    [
        # The evaluation kits.
        ("--strings 6 --leds 10 --ma 20 --supply 12", "MAX17127"),
        ("--strings 6 --leds 10 --ma 20 --supply 7-21 --chip max17129", "MAX17129"),
        ("--strings 2 --leds 8 --ma 150 --supply 7-22 --vf-max 3.4", "MAX16838"),
        ("--strings 7 --leds 1 --ma 24 --supply 3.2-4.2", "MAX8848Z"),
        # The ends of each chip's range.
        ("--strings 6 --leds 12 --ma 20 --supply 12V", "MAX17127"),
        ("--strings 1 --leds 6 --ma 10 --supply 5", "MAX17127"),
        ("--strings 4 --leds 4 --ma 20 --supply 3-4.2", "MAX17149"),
        ("--strings 3 --leds 9 --ma 45 --supply 12", "MAX17129"),
        ("--strings 1 --leds 6 --ma 300 --supply 12", "MAX16838"),
        ("--strings 2 --leds 8 --ma 20 --supply 12 --chip max16838", "MAX16838"),
        ("--strings 2 --leds 8 --ma 100 --supply 9-16 --transient 40 --ambient 85", "MAX16838"),
        ("--strings 2 --leds 6 --ma 100 --supply 5 --transient 7", "MAX16838"),
        ("--strings 4 --leds 1 --ma 15 --supply 5", "MAX8848Z"),
        ("--strings 4 --leds 1 --ma 20 --supply 5 --chip max8848y --led-max-ma 30", "MAX8848Y"),
        ("--strings 4 --leds 8 --ma 5 --supply 12 --led-max-ma 25", "MAX17127"),
        ("--strings 2 --leds 4 --ma 60 --supply 12 --vf 6.2", "MAX16838"),
    ],
)
def test_a_panel_gets_a_sound_board(new, prove, options, kind):
    assert new(options)[0] == 0
    assert prove(float(re.search(r"--ma (\d+)", options)[1]))[0] == kind


def test_the_leds_rating_holds_at_the_chips_tolerance(new, prove):
    assert new("--strings 6 --leds 10 --ma 20 --supply 12 --led-max-ma 20")[0] == 0
    figures = prove(20, least_share=0.93)[1]
    assert figures["led_max_ma"] == 20
    assert 20.6 * 180_000 / (0.99 * figures["r_iset"]) <= 20  # the table's most, and 1 % parts


def test_a_chip_with_no_pulses_is_held_under_the_rating_by_max_ma(new, prove):
    assert new("--strings 4 --leds 1 --ma 20 --supply 3-4.2 --led-max-ma 20")[0] == 0
    assert prove(20 / 1.05)[0] == "MAX8848Z"


def test_a_cars_design_turns_the_light_off_in_a_surge(new, tmp_path, backlight_bench):
    leds = "--strings 2 --leds 8 --ma 100 --vf 3.2 --vf-max 3.35"
    code, text = new(f"{leds} --supply 9-16 --transient 40")
    assert (code, "Warning" in text) == (0, False)
    bench = backlight_bench(tmp_path / "board.py")
    bench["light"].set(100)
    for volts, is_lit in ((9, True), (40, False), (16, True)):
        bench.control("supply").set_v(volts)
        bench.wait(1000)
        assert (bench.ma() > 0) == is_lit


def test_a_seeded_sweep_of_panels(tmp_path, prove):
    dice, kinds = random.Random(1), []
    while len(kinds) < 80:
        leds, led_v = dice.choice([1, *range(1, 13)]), dice.choice([2.1, 2.9, 3.2, 3.2, 6.1])
        lowest_v = dice.choice([3, 4.5, 5, 7, 9, 12, 19])
        figures = {"supply_v": (lowest_v, lowest_v * dice.choice([1, 1.25, 2])), "led_vf": led_v}
        if dice.random() < 0.25:
            figures["supply_transient_v"] = max(figures["supply_v"][1], dice.choice([7, 26, 40]))
        strings = dice.choice([1, 2, 2, 3, 4, 6])
        ma = round(dice.uniform(10, dice.choice([24, 45, 150])), 1)
        panel = Panel.checked(strings, leds, ma, figures)
        if choose(panel, families().values()).design:
            (tmp_path / "board.py").write_text(propose(panel, None).source, "utf-8")
            kinds.append(prove(ma)[0])
    assert len(set(kinds)) >= 5


@pytest.mark.parametrize(
    ("options", "limit", "nearest"),
    [
        ("--strings 8 --leds 10 --ma 20 --supply 12", "at most 6 strings", "2 chips on the same"),
        ("--strings 2 --leds 20 --ma 20 --supply 12", "2 to 13 LEDs", "--strings 4 --leds 10"),
        ("--strings 4 --leds 3 --ma 20 --supply 12", "12 V (max 8.7 V)", "--strings 2 --leds 6"),
        ("--strings 1 --leds 6 --ma 350 --supply 12", "at most 300 mA", "--ma 300"),
        ("--strings 5 --leds 7 --ma 20 --supply 48", "48 V (max 26 V)", "--supply 19"),
        (
            "--strings 4 --leds 8 --ma 5 --supply 12",
            "pulses of at least 10 mA",
            "--led-max-ma 10.5",
        ),
        ("--strings 4 --leds 9 --ma 20 --supply 12 --chip max17149", "3 to 6", "--chip max17127"),
        ("--strings 4 --leds 1 --ma 20 --supply 5 --chip max8848y", "24 mA", "--led-max-ma 25.2"),
        ("--strings 8 --leds 10 --ma 20 --supply 36", "at most 6 strings", "--supply 24; and 2"),
        ("--strings 8 --leds 10 --ma 5 --supply 12", "at most 6 strings", "--led-max-ma 10.5"),
        ("--strings 2 --leds 8 --ma 20 --supply 12 --ambient 150", "max 125 °C", "--ambient 105"),
        ("--strings 7 --leds 1 --ma 20 --supply 5 --ambient 85", "above 60 °C", "--ambient 40"),
        ("--strings 4 --leds 1 --ma 20 --supply 4 --vf 9", "charge pump", "--strings 2 --leds 2"),
        ("--strings 99 --leds 99 --ma 999 --supply 99", "at most 2 strings", "--leds 8"),
    ],
)
def test_a_refusal_gives_the_limit_and_what_works(new, tmp_path, options, limit, nearest):
    code, text = new(options)
    reasons, ways = text.split("The nearest that works:\n")
    assert (code, list(tmp_path.iterdir())) == (1, [])
    assert limit in reasons
    (way,) = (way for way in ways.splitlines() if nearest in way)
    assert new(" ".join([options, *re.findall(r"--[\w-]+ [\w.]+", way)]))[0] == 0


@pytest.mark.parametrize(
    ("options", "code", "message"),
    [
        ("--strings 0", 1, "--strings is 0; it must be a number from 1 to 100"),
        ("--ma 0.02", 1, "--ma is 0.02; it must be a number from 1 to 5,000 mA"),
        ("--ma nan", 1, "--ma is nan"),
        ("--ma inf", 1, "--ma is inf"),
        ("--ma 20mA", 2, "invalid number value: '20mA'"),
        ("--supply 16-9", 1, "--supply is (16, 9); it must be a number or (lowest, highest)"),
        ("--supply 3,3", 2, "'3,3' must be volts, such as 12, or 9-16"),
        ("--vf 32", 1, "--vf is 32; it must be a number from 1 to 12 V"),
        ("--vf 3.2 --vf-max 3", 1, "--vf-max is 3; it must be at least --vf, 3.2 V"),
        ("--vf-min 4 --vf-max 3", 1, "--vf-min is 4; it must be at most --vf-max, 3 V"),
        ("--transient 9", 1, "--transient is 9; it must be at least --supply, 12 V"),
        ("--led-max-ma 15", 1, "--ma is 20; it must be at most --led-max-ma, 15 mA"),
        ("--editor", 2, "--editor writes no board"),
    ],
)
def test_a_bad_option_is_named_and_nothing_is_written(new, tmp_path, options, code, message):
    result = new(f"--strings 4 --leds 10 --ma 20 --supply 12 {options}")
    assert (result[0], list(tmp_path.iterdir())) == (code, [])
    assert message in result[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [("", "describe your panel"), ("--ma 20 --leds 4", "--strings, --supply")],
)
def test_what_is_missing_is_named(new, options, message):
    code, text = new(options)
    assert code == 2 and message in text
