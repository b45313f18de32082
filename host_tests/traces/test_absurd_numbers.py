"""No number, however absurd, may crash `verify`, hang it or hide a violation."""

import pytest

from traces.test_exports import RUNT, VCD_START, case

RATES = "it must be from 1kHz to 1000GHz"
HEAD = "Time [s],EN,PWM\n"
RUNT_ROWS = "0,1,0\n0.001,1,1\n0.0010003,1,0\n0.002,1,0\n"
FEMTO_START = VCD_START.replace("1 ns", "1 fs")


def assert_refused(result, line, *parts):
    code, text = result
    assert code == 1 and text.startswith("backlight: ")
    assert f"capture:{line}: " in text and text.count("\n") == 1
    assert len(text.partition(f"capture:{line}: ")[2]) < 250
    for part in parts:
        assert part in text


def dated(*zones):
    rows = zip(("0", "001", "0010003", "002"), zones, "0100", strict=True)
    return HEAD + "".join(f"2023-01-01T00:00:00.{s}{zone},1,{pwm}\n" for s, zone, pwm in rows)


def test_a_rate_whose_period_overflows_is_refused(verify):
    assert_refused(verify(case("rate_overflow.csv")), 2, "'1e-300Hz'", RATES)


@pytest.mark.parametrize("rate", ["1e-320 Hz", "1e-300 Hz", "1e-20 Hz", "999 Hz"])
@pytest.mark.parametrize(
    "capture",
    [
        "\n# Sample rate: {}\n" + HEAD + RUNT_ROWS,
        "\n; Samplerate: {}\nEN,PWM\n1,0\n1,1\n1,0\n",
        "\n$comment at {} $end\n" + VCD_START + '#1000 1"\n#1300 0"\n#2000',
    ],
    ids=["times", "samples", "VCD"],
)
def test_a_tiny_stated_rate_is_refused_unless_it_is_overridden(verify, capture, rate):
    assert_refused(verify(capture.format(rate)), 2, f"'{rate}'", RATES)
    assert "[pulse-width]" in verify(capture.format(rate), "--rate", "10MHz")[1]


@pytest.mark.parametrize("rate", ["0 Hz", "1e-999 Hz", "-5 MHz", "1001 GHz", "1e999", "inf", "nan"])
def test_an_unusable_rate_is_refused_only_if_the_times_depend_on_it(verify, rate):
    stated = f"; Samplerate: {rate}\n"
    assert_refused(verify(stated + "EN,PWM\n1,0\n1,1\n1,0\n"), 1, f"'{rate}'", RATES)
    assert RUNT in verify(stated + HEAD + RUNT_ROWS)[1]


@pytest.mark.parametrize(
    "rate", ["0" * 33 + "2000000000", "2000000." + "0" * 40 + "e3", "2 GHz" + " " * 40 + "note"]
)
def test_a_long_rate_is_not_cut_to_one_that_excuses_a_runt(verify, rate):
    code, text = verify(f"# Sample rate: {rate}\n" + HEAD + RUNT_ROWS)
    assert code == 1 and "Sample rate: 2000 MHz" in text and RUNT in text


@pytest.mark.parametrize(
    "rate",
    ["0", "-1", "1e-300", "1e-999", "1001GHz", "inf", "nan", "9" * 5000, f"1{' ' * 100_000}x"],
    ids=lambda rate: rate[:8],
)
def test_an_absurd_rate_option_is_refused(verify, rate):
    code, text = verify(HEAD + RUNT_ROWS, f"--rate={rate}")
    assert code == 1 and f"--rate is '{rate[:60]}" in text and RATES in text and len(text) < 200


@pytest.mark.parametrize("option", ["--hold=en=", "--hold=", "--channel=", "--channel=pwm=D"])
def test_a_huge_number_in_another_option_makes_a_short_message(verify, option):
    code, text = verify(HEAD + RUNT_ROWS, option + "9" * 5000)
    assert code == 1 and text.startswith("backlight: ") and len(text) < 200


@pytest.mark.parametrize("board", ["pico_max17127", "pico_max8848z"])
@pytest.mark.parametrize("power", [-20, -300, -320])
def test_pulses_too_short_to_compute_with_are_refused(verify, board, power):
    rows = "".join(f"{n}e{power},1,{n % 2},{n % 2}\n" for n in range(8))
    result = verify("Time [s],EN,PWM,ENA\n" + rows, board=board)
    assert_refused(result, 4, f"ends at 2e{power}", "under 1e-06 ns")


def test_a_capture_too_short_to_compute_with_is_refused(verify):
    assert_refused(verify(HEAD + "0,1,0\n1e-300,1,1\n"), 3, "1e-291 ns", "1e-06 ns is the least")


def test_a_pulse_that_rounding_would_cancel_is_refused(verify):
    late = 10**20
    capture = FEMTO_START + f'#{late} 1"\n#{late + 1000} 0"\n#{2 * late}\n'
    assert_refused(verify(capture), 5, f"ends at #{late + 1000}", "under 0.03125 ns")


def test_a_pulse_of_one_femtosecond_is_judged(verify):
    assert "[pulse-width]" in verify(FEMTO_START + '#1000002 1"\n#1000003 0"\n#9000000\n')[1]


def test_two_channels_may_change_closer_than_can_be_measured(verify):
    late = 10**20
    assert verify(FEMTO_START + f'#{late} 1"\n#{late + 1} 0!\n#{2 * late}\n')[0] == 0


@pytest.mark.parametrize(
    ("capture", "line", "time"),
    [
        (HEAD + "0,1,0\n1e20,1,1\n2e20,1,0\n", 3, "1e20"),
        (HEAD + "-9e29,1,0\n0,1,1\n", 3, "0"),
        (dated("Z", "Z", "Z", "Z").replace("2023", "0001", 1), 3, "2023-01-01T00:00:00.001Z"),
        (VCD_START + f'#{10**29}\n1"\n#{10**29 + 1}\n', 4, f"#{10**29}"),
        (VCD_START.replace("1 ns", "999999999 s") + '#1 1"\n', 4, "#1"),
    ],
)
def test_a_time_that_is_too_late_is_named(verify, capture, line, time):
    assert_refused(verify(capture), line, f"at {time} the capture", "1e+06 s is the most")


@pytest.mark.parametrize("time", ["1e30", "-1e999", "1e9999999999999999999", "inf", "nan"])
def test_an_absurd_first_row_is_not_taken_for_a_title(verify, time):
    capture = HEAD + f"{time},1.0,0.0\n0.001,1.0,1.0\n0.0010003,1.0,0.0\n0.002,1.0,0.0\n"
    assert_refused(verify(capture), 2, f"'{time}'", "between -1e+30 and 1e+30")


@pytest.mark.parametrize(
    "date", ["0000-01-01T00:00:00", "2023-13-01T00:00:00", "2023-01-01T00:00:00+99:99"]
)
def test_a_date_that_does_not_exist_is_refused(verify, date):
    assert_refused(verify(HEAD + f"{date},1,0\n"), 2, f"'{date}'", "a real date and time")


@pytest.mark.parametrize("zone", ["-23:59", "-14:01", "-00:99"])
def test_an_absurd_zone_cannot_stretch_a_runt(verify, zone):
    assert_refused(verify(dated("Z", "Z", zone, zone)), 4, zone, "from -14:00 to +14:00")


def test_a_zone_that_stays_the_same_does_not_matter(verify):
    assert RUNT in verify(dated(*["+23:00"] * 4))[1]


def test_the_clocks_may_change_during_a_pulse(verify):
    capture = dated("+01:00", "+01:00", "+02:00", "+02:00").replace("T00", "T01")
    for fraction in "0010003", "002":
        capture = capture.replace(f"T01:00:00.{fraction}", f"T02:00:00.{fraction}")
    assert RUNT in verify(capture)[1]


@pytest.mark.parametrize("scale", ["0ns", "1e-300s", "1e999s", "infs", "1000000000ns"])
def test_an_absurd_timescale_is_refused(verify, scale):
    assert_refused(verify(VCD_START.replace("1 ns", scale)), 1, f"'{scale}'", "1 to 999999999")


def test_a_tick_of_too_many_digits_is_refused(verify):
    assert_refused(verify(VCD_START + "#" + "9" * 31), 4, "9" * 31, "at most 30 digits")


@pytest.mark.parametrize("value", ["r3.3", "r1e999", "rnan", "b10", "b1e300"])
def test_a_value_that_a_wire_cannot_hold_does_not_hide_a_runt(verify, value):
    capture = VCD_START + f'#1000 {value} "\n#1300 0"\n#9000 1"\n#20000\n'
    assert_refused(verify(capture), 4, f"PWM is '{value}'", "0 or 1")


def test_a_bit_may_be_padded(verify):
    assert RUNT in verify(VCD_START + '#1000 b001 "\n#1300 b00 "\n#2000\n')[1]


@pytest.mark.parametrize("volts", ["1e999", "1e-999999999", "inf", "nan"])
def test_an_absurd_voltage_is_refused(verify, volts):
    capture = f"Time [s],EN,PWM\n0,1,0\n1,1,{volts}\n"
    assert_refused(verify(capture), 3, f"'{volts}'", "0 or 1")
