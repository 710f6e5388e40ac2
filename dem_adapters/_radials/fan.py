"""Radials that many cells share: which cell uses which, and what is kept for the one in use."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dem_adapters._radials.scene import RIM_STEPS, Scene, Track, make_track
from geoprop._arrays import Bools, Floats, Ints


class Spokes(NamedTuple):
    """The radials that some cells use. Those of radial k are order[first[k] : first[k + 1]], nearest first."""

    azimuth_rad: Floats
    points: Ints  # enough for the furthest of them; 0 for cells that share no radial
    first: Ints
    order: Ints


class View(NamedTuple):
    """One way in which a model looks for obstacles."""

    with_clutter: bool
    radius_km: float  # of the Earth; infinite for a flat one


class Fan(NamedTuple):
    """The radial in use and, for each view, what is known of it so far."""

    radial: Track
    trend: Floats  # running v1 and v2
    with_clutter: Bools
    bulge: Floats  # 500 over the Earth's radius
    level_m: Floats  # heights less the Earth's drop, so that rays are straight
    horizon: Ints  # at each point, the point that is the transmitter's horizon so far
    hull: Ints  # the vertices of the upper convex hull, as a stack
    hull_size: Ints
    hull_end: Ints  # the hulls hold the points before this one; 0 while there is no radial
    wanted: Ints  # points of the cell's own profile to be sampled round
    tx_height_m: float
    rx_height_m: float
    wavelength_m: float


def sort_onto_radials(east_km: Floats, north_km: Floats, reach_km: float, step_km: float) -> Spokes:
    """Each cell takes the nearest radial of a set that depends on the site alone, so tiles have no seams.

    Radial, distance and cell are packed into one key, which allows 4 million cells and a million steps.
    """
    count = max(360, math.ceil(2 * math.pi * reach_km / (RIM_STEPS * step_km)))
    radial = np.rint(np.arctan2(east_km, north_km) * (count / (2 * math.pi))).astype(np.int64) % count
    steps = np.ceil(np.sqrt(east_km**2 + north_km**2) / step_km).astype(np.int64)
    keys = np.sort((radial << 42) | (steps << 22) | np.arange(len(steps)))
    radial = keys >> 42
    first = np.flatnonzero(np.diff(radial, prepend=-1, append=count))
    points = np.maximum((keys[first[1:] - 1] >> 22) & ((1 << 20) - 1), 2)
    azimuth_rad = radial[first[:-1]].astype(np.float64) * (2 * math.pi / count)
    return Spokes(azimuth_rad, points, first, keys & ((1 << 22) - 1))


def share_nothing(cells: int) -> Spokes:
    """For the exact method."""
    return Spokes(np.zeros(1), np.zeros(1, np.int64), np.array([0, cells], np.int64), np.arange(cells, dtype=np.int64))


def make_fan(
    scene: Scene, longest_km: float, views: Sequence[View], tx_height_m: float, rx_height_m: float, wavelength_m: float
) -> Fan:
    views = list(dict.fromkeys(View(view.with_clutter and not scene.bare, view.radius_km) for view in views))
    radial = make_track(scene, longest_km)
    shape = len(views), len(radial.marks)
    return Fan(
        radial=radial,
        trend=np.zeros((2, shape[1])),
        with_clutter=np.array([view.with_clutter for view in views]),
        bulge=np.array([500 / view.radius_km for view in views]),
        level_m=np.zeros(shape),
        horizon=np.zeros(shape, np.int64),
        hull=np.zeros(shape, np.int64),
        hull_size=np.zeros(len(views), np.int64),
        hull_end=np.zeros(1, np.int64),
        wanted=np.zeros(64, np.int64),
        tx_height_m=float(tx_height_m),
        rx_height_m=float(rx_height_m),
        wavelength_m=float(wavelength_m),
    )
