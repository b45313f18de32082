"""Chip emulators, and the two Picos that run the firmware against them."""
