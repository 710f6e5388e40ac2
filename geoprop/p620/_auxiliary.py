"""Auxiliary contours of mode (2), for terrestrial antennas that point away from the earth station."""

import math
from dataclasses import dataclass

import numpy as np

from geoprop._arrays import Floats
from geoprop._errors import InputError, require_range
from geoprop.p620._common import MODEL
from geoprop.p620._mode2 import MIN_RADIUS_KM, Mode2Distance, scatter
from geoprop.p620._patterns import Pattern, dish_pattern

STEP_KM = 0.2
STEPS_AT_ONCE = 128


@dataclass(frozen=True, slots=True, eq=False)
class Mode2Auxiliary:
    """Half of a contour that is symmetric about the beam's azimuth: one point for each `omega_deg` from 0 to 180."""

    omega_deg: Floats  # at the centre of the main circle, from the beam's azimuth
    distance_km: Floats  # from the station (81)
    off_beam_deg: Floats  # at the station, from the beam's azimuth: theta (82)
    radius_km: Floats  # rb, from the centre of the main circle
    protection_deg: Floats  # psi (80)
    stop: tuple[str, ...]  # "main": on the main contour; "floor"; "loss"


def mode2_auxiliary(
    main: Mode2Distance, *, avoidance_deg: float, pattern: Pattern | None = None, floor_km: float = MIN_RADIUS_KM
) -> Mode2Auxiliary:
    """The contour inside `main` for a terrestrial beam that avoids the rain by `avoidance_deg`: eqs. (78) to (82).

    `pattern` turns an array of off-axis angles in degrees into the terrestrial antenna's gains in dBi; the default
    is F.699 with the gain that gave `main`. The contour comes no nearer to the station than `floor_km`.
    """
    if main.path is None:
        raise InputError("Auxiliary contours of mode (2) exist only from 1 to 40.5 GHz.")
    require_range("avoidance_deg", avoidance_deg, 0, 180, model=MODEL)
    require_range("floor_km", floor_km, 0, 1000, model=MODEL)
    gain_dbi = main.path.terrestrial_gain_dbi
    pattern = pattern or dish_pattern("f699", gain_dbi=gain_dbi)
    omega_deg = np.arange(181.0)
    omega, de = np.radians(omega_deg), main.offset_km
    rb = main.distance_km - STEP_KM * np.arange(math.floor((main.distance_km - 0.1) / STEP_KM + 1e-9) + 1)
    allowed_dbi = scatter(main.path, rb)["loss_db"] + gain_dbi - main.required_loss_db

    distance_km, psi_deg = _geometry(rb[0], omega, de)
    on_main = (psi_deg > avoidance_deg) | (distance_km <= floor_km)
    on_floor = np.zeros_like(on_main)
    step = np.where(on_main, 0, len(rb) - 1)
    moving = np.flatnonzero(~on_main)
    for first in range(1, len(rb), STEPS_AT_ONCE):
        block = slice(first, first + STEPS_AT_ONCE)
        distance_km, psi_deg = _geometry(rb[block], omega[moving, None], de)
        inside = distance_km < floor_km
        ends = inside | (pattern(np.maximum(avoidance_deg - psi_deg, 0)) > np.asarray(allowed_dbi)[block])
        ended = ends.any(axis=1)
        at = ends[ended].argmax(axis=1)
        on_floor[moving[ended]] = floored = inside[ended, at]
        step[moving[ended]] = first + np.where(floored, at, at - 1)
        moving = moving[~ended]
        if not moving.size:
            break

    distance_km, psi_deg = _geometry(rb[step], omega, de)
    psi2 = np.arctan2(de * np.sin(omega), rb[step] + de * np.cos(omega))  # (79)
    return Mode2Auxiliary(
        omega_deg=omega_deg,
        distance_km=np.where(on_floor, floor_km, distance_km),
        off_beam_deg=np.degrees(omega - psi2),  # (82)
        radius_km=rb[step],
        protection_deg=psi_deg,
        stop=tuple(np.select([on_main, on_floor], ["main", "floor"], "loss").tolist()),
    )


def _geometry(rb: Floats, omega: Floats, de: float) -> tuple[Floats, Floats]:
    """The distance from the station in km (81), and psi in degrees: the sum (80) of (78) and (79) as one arctangent."""
    distance_km = np.sqrt(np.abs(rb**2 + de**2 + 2 * de * np.cos(omega) * rb))
    return distance_km, np.degrees(np.arctan2(2 * de * np.sin(omega) * rb, rb**2 - de**2))
