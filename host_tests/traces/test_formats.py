"""The same signal, saved in each way that a user may have it, gives the same verdict."""

import re

import pytest

from traces.analyser import US, Recording, pwm

# A quarter of the MAX17127's 20 mA. A sample is 41.67 ns, which no format writes exactly.
QUARTER = Recording({"EN": [0], "PWM": pwm(12_500, 50 * US, 12)}, 600 * US)
RESULT = "5 mA, pulses of 12.5 µs at 20 kHz"
LOGIC2, SIGROK, VCD = QUARTER.logic2(), QUARTER.sigrok_csv(), QUARTER.sigrok_vcd()


def european(text):
    return text.replace(",", ";").replace(".", ",")


def in_unit(heading, per_second):
    text = re.sub(r"(?m)^[\d.]+", lambda time: f"{float(time[0]) * per_second:.10g}", LOGIC2)
    return text.replace("Time [s]", heading)


SAVED = {
    "sigrok": SIGROK,
    "sigrok with times that it rounded down": QUARTER.sigrok_csv(time=True),
    "sigrok with labels, changes only": QUARTER.sigrok_csv(time=True, dedup=True, labels=True),
    "sigrok without labels": SIGROK.replace("logic,logic\n", ""),
    "sigrok converting a file": SIGROK.replace("; Samplerate: 24 MHz", "META samplerate: 24000000"),
    "sigrok with semicolons": SIGROK.replace(",", ";"),
    "sigrok with a blank line after each": SIGROK.replace("\n", "\r\r\n"),
    "Logic 1": QUARTER.logic1(),
    "Logic 1 with decimal commas": QUARTER.logic1().replace(".", ","),
    "Logic 2": LOGIC2,
    "Logic 2 before the trigger": QUARTER.logic2(zero_s=-0.0003),
    "Logic 2 with dates": QUARTER.logic2_iso(),
    "semicolons and decimal commas": european(LOGIC2),
    "time last": re.sub(r"(?m)^(.*?),(.*)", r"\2,\1", LOGIC2),
    "a column of notes": LOGIC2.replace("\n", ",note\n"),
    "a row of units": LOGIC2.replace("PWM\n", "PWM\ns,-,-\n"),
    "tabs": LOGIC2.replace(",", "\t"),
    "quoted": re.sub(r"[^,\n]+", r'"\g<0>"', LOGIC2),
    "titled and padded": "sep=,\nBench 3, Monday\n\n" + LOGIC2.replace("\n", ",,\n") + ",,,,\n",
    "milliseconds": in_unit("time (ms)", 1e3),
    "microseconds in Windows-1252": in_unit("Time [µs]", 1e6).encode("cp1252"),
    "byte-order mark": LOGIC2.encode("utf-8-sig"),
    "UTF-16": LOGIC2.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": LOGIC2.encode("utf-16-be"),
    "carriage returns": LOGIC2.replace("\n", "\r").rstrip(),
    "VCD": VCD,
    "VCD with a byte-order mark": VCD.encode("utf-8-sig"),
    "VCD after sigrok's own line": "META samplerate: 24000000\n" + VCD,
    "VCD a word to a line": VCD.replace(" ", "\r\n"),
    "VCD in femtoseconds": re.sub(r"#\d+", r"\g<0>00000", VCD).replace("100 ps", "1fs"),
    "VCD with vectors": re.sub(r' ([01])"', r' b\1 " b1010 % r0.5 &', VCD),
    "VCD that begins unknown": VCD.replace("#0 ", '#0 $dumpvars x! x" $end\n#1 '),
}


@pytest.mark.parametrize("saved", SAVED)
def test_every_way_of_saving_reads_the_same(verify, saved):
    code, text = verify(SAVED[saved])
    assert RESULT in text
    assert code == 0


@pytest.mark.parametrize(
    ("content", "cause", "options"),
    [
        (QUARTER.logic1_samples(), "--rate", ["--rate", "24 MS/s"]),
        (SIGROK.replace("; Samplerate: 24 MHz\n", ""), "--rate", ["--rate", "24e6"]),
        (in_unit("Time", 1e3), "'Time' has no unit", ["--time-unit", "ms"]),
    ],
    ids=["sample numbers", "no times", "no unit"],
)
def test_what_the_file_does_not_say_is_asked_for(verify, content, cause, options):
    code, text = verify(content)
    assert code == 1 and cause in text
    assert RESULT in verify(content, *options)[1]


HEAD = "Time [s],EN,PWM\n0,1,0\n"
REFUSED = {
    "is empty": "",
    "a zip archive": b"PK\x03\x04\x14\0",
    "Saleae's binary export": b"<SALEAE>\0\0\0\0",
    "not lines of text": bytes(range(1, 256)) + bytes(9),
    "no row of times and levels": "name,type,start_time\nI2C,start,0.1\n",
    "if it is the time, name it": LOGIC2.replace("Time [s]", "Zeit"),
    ":1: no header row": "0.0,1,0\n0.1,1,1\n",
    "one column per bit": "Time[s], Data[Hex]\n0.0, 1\n",
    ":3: PWM is '3.28'; it must be 0 or 1": HEAD + "0.1,1,3.28\n",
    ":3: '0.1,1' has 2 columns": HEAD + "0.1,1",
    ":3: the time 'nan' is not a number": HEAD + "nan,1,1\n",
    ":2: the time '#DIV/0!' is not": "Time [s],EN,PWM\n#DIV/0!,1,0\n0.1,1,1\n0.2,1,0\n",
    ":3: the time '' is not": european(HEAD) + ";1;1\n0,2;1;0\n",
    ":4: the time 0.1 is no later": HEAD + "0.1,1,1\n0.1,1,0\n",
    ":4: the last row is earlier": HEAD + "0.2,1,1\n0.1,1,1\n",
    "PWM has no data at 100 ms": HEAD + "0.1,1,X\n0.2,1,0\n",
    "no stretch of time": HEAD,
    "no $timescale": VCD.replace("$timescale 100 ps $end", ""),
    "the timescale is '1week'": VCD.replace("100 ps", "1 week"),
    "cut short": VCD[:200],
    "time goes back": VCD + "#5\n",
    "the time '1.5' is not a whole number": VCD + "#1.5\n",
    "'oops' is neither": VCD + "oops\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_refusal_names_the_cause(verify, cause):
    code, text = verify(REFUSED[cause])
    assert cause in text
    assert code == 1 and text.startswith("backlight: ")
