"""What to assume of an LED's forward voltage where DESIGN does not say."""

from collections.abc import Mapping

# The white LED of the data sheets' circuits.
TYPICAL_V = 3.2
_HIGHEST_SHARE = 3.5 / TYPICAL_V

_LEAST_SPREAD = 0.05


def lowest_v(given: Mapping[str, float]) -> float:
    """As far below the typical voltage as the highest is above it."""
    typical_v = given.get("led_vf", TYPICAL_V)
    highest_v = given.get("led_vf_max", typical_v * _HIGHEST_SHARE)
    if "led_vf" not in given:
        typical_v = min(typical_v, highest_v / _HIGHEST_SHARE)
    spread_v = max(highest_v - typical_v, _LEAST_SPREAD * typical_v)
    return round(max(typical_v - spread_v, 1), 2)


def voltages(given: Mapping[str, float]) -> dict[str, float]:
    """All three, in the white LED's proportions as far as they are not given."""
    typical_v = TYPICAL_V
    if "led_vf_min" in given and "led_vf_max" in given:
        typical_v = round((given["led_vf_min"] + given["led_vf_max"]) / 2, 3)
    elif "led_vf_max" in given:
        typical_v = round(max(given["led_vf_max"] / _HIGHEST_SHARE, 1), 2)
    elif "led_vf_min" in given:
        typical_v = round(min(given["led_vf_min"] / (2 - _HIGHEST_SHARE), 12), 2)
    typical_v = given.get("led_vf", typical_v)
    highest_v = given.get("led_vf_max", round(min(typical_v * _HIGHEST_SHARE, 12), 2))
    known = {"led_vf": typical_v, "led_vf_max": highest_v}
    return {"led_vf_min": given.get("led_vf_min", lowest_v(known)), **known}
