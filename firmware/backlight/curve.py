"""From perceived brightness to LED current, in integers that a hard interrupt can use.

A *position* is a level in fixed point: 0 is off and TOP is 100 %.
A *share* is a mean current in fixed point: FULL is the chip's full scale.
"""

from micropython import const

from backlight.part import checked, one_of

LEVEL_BITS = const(14)
TOP = const(100 << LEVEL_BITS)
FULL = const(1 << 24)

_FRACTION = const((1 << LEVEL_BITS) - 1)


def to_position(name: str, level: float) -> int:
    position: int = round(checked(name, level, 0, 100) * (1 << LEVEL_BITS))
    return position or int(level > 0)


def to_level(position: int) -> float:
    if position & _FRACTION:
        return round(position / (1 << LEVEL_BITS), 4)
    return position >> LEVEL_BITS


def _cie_luminance(lightness: int) -> float:
    if lightness <= 8:
        return lightness / 903.3
    root = lightness + 16
    return root * root * root / (116 * 116 * 116)


class Curve:
    """Spreads the lit levels from share `lowest` to share `highest`."""

    def __init__(self, shape: str | float, lowest: int, highest: int) -> None:
        span = highest - lowest
        if shape == "cie":
            shares = [lowest + int(span * _cie_luminance(level)) for level in range(100)]
        else:
            if isinstance(shape, str):
                one_of("curve", shape, ("cie", "linear"))
            gamma = 1 if shape == "linear" else checked("curve", shape, 1, 4)
            shares = [lowest + int(span * (level / 100) ** gamma) for level in range(100)]
        shares.append(highest)
        self._shares = tuple(shares)

    def share(self, position: int) -> int:
        """The share for a lit position."""
        level = position >> LEVEL_BITS
        share = self._shares[level]
        if position & _FRACTION:
            # Shifted in two goes, so that the product stays a small int.
            share += (self._shares[level + 1] - share >> 4) * (position & _FRACTION) >> 10
        return share

    def position(self, share: int) -> int:
        """The lowest lit position that gives at least `share`, or TOP."""
        low, high = 1, TOP
        while low < high:
            middle = (low + high) >> 1
            if self.share(middle) < share:
                low = middle + 1
            else:
                high = middle
        return low
