"""A platform's antenna pattern. Directions are those of straight lines: refraction is ignored."""

import numpy as np

from geoprop._arrays import Floats
from geoprop._sphere import distance_and_azimuth
from geoprop.p1409 import straight_line
from workflows._study.platform import Beam, Platform

Axis = tuple[float, float]  # azimuth and angle off nadir, degrees


def beam_axis(platform: Platform, aim_amsl_m: float) -> Axis:
    beam = platform.beam
    if beam is None:
        return 0.0, 0.0
    if beam.aim_lat is None or beam.aim_lon is None:
        return beam.azimuth_deg or 0.0, beam.off_nadir_deg or 0.0
    distance_km, azimuth_deg = distance_and_azimuth(platform.lat, platform.lon, beam.aim_lat, beam.aim_lon)
    line = straight_line(distance_km=distance_km, lower_amsl_m=aim_amsl_m, upper_amsl_m=platform.altitude_m)
    return float(azimuth_deg), float(line.off_nadir_deg)


def pattern_loss_db(beam: Beam | None, axis: Axis, azimuth_deg: Floats, off_nadir_deg: Floats) -> Floats | float:
    """How far the gain in these directions lies below the peak."""
    if beam is None:
        return 0.0
    turn, tilt, towards = np.radians(azimuth_deg - axis[0]), np.radians(axis[1]), np.radians(off_nadir_deg)
    cosine = np.cos(tilt) * np.cos(towards) + np.sin(tilt) * np.sin(towards) * np.cos(turn)
    off_axis_deg = np.degrees(np.arccos(np.clip(cosine, -1, 1)))
    if beam.beamwidth_deg is not None:
        return np.minimum(12 * (off_axis_deg / beam.beamwidth_deg) ** 2, beam.sidelobe_db)
    angles_deg, losses_db = np.transpose(beam.pattern or ())
    return np.interp(off_axis_deg, angles_deg, losses_db)
