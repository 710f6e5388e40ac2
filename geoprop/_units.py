"""Conversions between losses, powers and fields."""

import math

DIPOLE_GAIN_DBI = 2.15  # dBi = dBd + 2.15, and e.i.r.p. = e.r.p. + 2.15 dB
SPEED_OF_LIGHT_M_S = 299_792_458.0


def wavelength_m(frequency_mhz: float) -> float:
    return SPEED_OF_LIGHT_M_S / (frequency_mhz * 1e6)


def watts_to_dbw(power_w: float) -> float:
    return 10 * math.log10(power_w)
