"""What can be wrong with a profile, as bits. Bits from 8 up are the models' own."""

MISSING_TERRAIN = 1
MISSING_SURFACE = 2
