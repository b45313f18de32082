"""The report of `backlight check`, for a terminal."""

from collections.abc import Iterator, Sequence

from backlight_design.finding import Finding
from backlight_design.layout import columns, counted, join_blocks, wrapped
from backlight_design.lights import LightReport, Onset
from backlight_design.report import Report
from backlight_design.review import Review
from backlight_design.table import wiring_blocks

_STATUS_LABELS = {"figure": "", "error": "ERROR", "warning": "WARNING"}


def as_text(report: Report) -> str:
    blocks = [
        [f"Light {light.name} ({light.chip})", *columns(_light(light))] for light in report.lights
    ]
    blocks += wiring_blocks(report.devices)
    for part, review in report.reviews.items():
        blocks.append(
            [f"Design of {part.name or 'the chip'} ({part.kind}), worst case", *_review(review)]
        )
        if not part.name:
            blocks[-1].append(f"  DESIGN needs a name for this chip: write chip = {part.kind}(...)")
    blocks.append([f"{report.board}: {tally(report)}"])
    return join_blocks(blocks)


def tally(report: Report) -> str:
    errors = counted(report.count("error"), "error")
    warnings = counted(report.count("warning"), "warning")
    return f"{errors}, {warnings}, {report.count('skipped')} skipped"


def in_words(finding: Finding) -> str:
    """A finding that failed, as a phrase."""
    _, check, value, limit, _ = _row(finding)
    return f"{check} is {value} ({limit})" if value else check


def _figure(value: float, digits: int = 3) -> str:
    """To so many significant digits, or to a whole number if that is finer, with no exponent."""
    digits = max(digits, len(f"{value:.0f}"))
    return f"{float(f'{value:.{digits}g}'):,.12f}".rstrip("0").rstrip(".")


def _from(onset: Onset) -> str:
    return f"below level {_figure(onset.level)} ({_figure(onset.ma)} mA)"


def _light(light: LightReport) -> Iterator[Sequence[str]]:
    yield "Current", f"{_figure(light.highest_ma, 4)} mA a string"
    if light.peak_ma > 1.005 * light.highest_ma:
        yield "Peak", f"{_figure(light.peak_ma, 4)} mA: max_ma limits only the mean"
    khz = light.switching_khz
    yield "Switching", f"{_figure(khz)} kHz" if khz else "not known: see the design below"
    if light.lowest_ma == light.highest_ma:
        yield "Dimming", "none: on and off only"
    else:
        yield "Dimming", f"down to {_figure(light.lowest_ma)} mA, {light.dimming_ratio:,}:1"
    if light.sustained_ma:
        yield "", f"but its converter is sure to keep up only from {_figure(light.sustained_ma)} mA"
    if light.pwm_hz:
        yield (
            "PWM",
            " to ".join(f"{hz:,}" for hz in sorted(set(light.pwm_hz), reverse=True)) + " Hz",
        )
    if light.hybrid:
        yield "Hybrid", _from(light.hybrid)
    risks = {"low risk": light.low_risk_flicker, "possible": light.possible_flicker}
    flicker = [f"{risk} {_from(onset)}" for risk, onset in risks.items() if onset]
    yield "Flicker", ", ".join(flicker) or "none at any level"
    if not light.monitored:
        yield "Fault pin", "none wired: faults go unseen"
    else:
        yield "Fault pin", f"blind {_from(light.blind)}" if light.blind else "works at every level"
    if light.no_led_check:
        yield "LED check", f"the chip ignores open and shorted LEDs {_from(light.no_led_check)}"


def _review(review: Review) -> Iterator[str]:
    done = [finding for finding in review.findings if not finding.needs]
    for finding, row in zip(done, columns(map(_row, done)), strict=True):
        yield row
        if finding.failed:
            yield from (f"{'':11}-> {advice}" for advice in _advice(finding))
    if skipped := len(review.findings) - len(done):
        needs = dict.fromkeys(key for finding in review.findings for key in finding.needs)
        yield from wrapped(f"Skipped {counted(skipped, 'check')}, for want of {', '.join(needs)}")
    if review.assumed:
        figures = ", ".join(f"{key}={value!r}" for key, value in review.assumed.items())
        yield from wrapped(f"Assumed: {figures}")


def _row(finding: Finding) -> Sequence[str]:
    status = _STATUS_LABELS.get(finding.status, finding.status).ljust(7)
    if finding.value is None:
        return status, finding.check, "", "", finding.section
    if finding.limit is None:
        return (
            status,
            finding.check,
            f"{_figure(finding.value)} {finding.unit}",
            "",
            finding.section,
        )
    digits = 3
    while finding.failed and _figure(finding.value, digits) == _figure(finding.limit, digits):
        digits += 1
    value, limit = (f"{_figure(n, digits)} {finding.unit}" for n in (finding.value, finding.limit))
    side = "max" if finding.at_least is None else "min"
    return status, finding.check, value, f"{side} {limit}", finding.section


def _advice(finding: Finding) -> Iterator[str]:
    if finding.note:
        yield finding.note
    suggestion = finding.suggestion
    if suggestion and suggestion.part:
        yield f"or use {suggestion.part}(..., {suggestion.key}={suggestion.value!r})"
    elif suggestion:
        then = f"; then mend: {'; '.join(suggestion.upsets)}" if suggestion.upsets else ""
        yield f'use "{suggestion.key}": {suggestion.value!r}{then}'
    elif finding.mend:
        keys = " or ".join(finding.mend)
        yield f"no standard {keys} suits this and the other checks: change the supply or the LEDs"
