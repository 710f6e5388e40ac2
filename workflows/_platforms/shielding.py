"""Terrain loss for the cells of a tile.

Each ray runs from its cell towards the platform, and most are soon above all ground. So the rays go on together in
stages that grow longer, and terrain is read only under those that are still low.
"""

import math

import numpy as np
from dem_adapters._terrain import Terrain

from geoprop._arrays import Bools, Floats, Floats32, Ints
from geoprop._jit import kernel
from geoprop._sphere import KM_PER_DEGREE, destination
from geoprop._units import wavelength_m
from geoprop.p1409 import SlantPath
from geoprop.p1409._edges import DONE, END_KM, MET_VOID, advance, edge_losses_db, start_walks

_FIRST_STEPS, _MOST_STEPS = 128, 1024
_LONGEST_KM = 100.0  # over which a great circle is a parabola in the terrain's grid, away from the poles
_BATCH = 16  # heights cut at a time


def terrain_losses(
    path: SlantPath,
    wanted: Bools,
    lat: Floats,
    lon: Floats,
    azimuth_deg: Floats,
    terrain: Terrain,
    step_m: float,
    highest_m: float,
) -> tuple[Floats, Bools]:
    """The loss for each wanted path, and whether it met missing terrain, which it took for the sea.

    azimuth_deg is the bearing of the platform from the cell. Heights are taken at every multiple of step_m.
    """
    walks = start_walks(path.station_amsl_m, path.apparent_elevation_deg, path.range_km, path.distance_km)
    step_km, taken, steps = step_m / 1000, 0, _FIRST_STEPS
    going = np.flatnonzero(wanted)
    while (going := going[(walks[going, DONE] == 0) & (walks[going, END_KM] > (taken + 1) * step_km)]).size:
        pole_km = (90 - np.abs(lat[going]).max()) * KM_PER_DEGREE
        steps = min(steps, _MOST_STEPS, math.ceil(min(_LONGEST_KM, max(pole_km / 20, 1)) / step_km))
        end_km = np.minimum((taken + steps) * step_km, walks[going, END_KM])
        marks_km = np.linspace(taken * step_km, end_km, 3)
        marks = [axis.ravel() for axis in destination(lat[going], lon[going], azimuth_deg[going], marks_km)]
        patch = terrain.read(marks[0], marks[1], step_m)
        pixels = np.reshape(patch.pixel(marks[0], marks[1]), (2, 3, -1))
        stage = taken, steps, step_km, wavelength_m(path.frequency_mhz), highest_m
        _walk_stage(walks, going, end_km, pixels, patch.values, *stage, np.empty(_BATCH), np.empty(_BATCH))
        taken, steps = taken + steps, 4 * steps
    loss_db = np.empty(len(walks))
    edge_losses_db(walks, loss_db)
    return loss_db, walks[:, MET_VOID] == 1


@kernel
def _walk_stage(
    walks: Floats,
    going: Ints,
    end_km: Floats,
    pixels: Floats,
    heights_m: Floats32,
    taken: int,
    steps: int,
    step_km: float,
    wave_m: float,
    highest_m: float,
    distance_km: Floats,
    terrain_m: Floats,
) -> None:
    """`pixels` holds the row and the column of each ray's start, middle and end in this stage."""
    for ray in range(going.size):
        walk = walks[going[ray]]
        share_per_step = step_km / (end_km[ray] - taken * step_km)
        for before in range(0, steps, _BATCH):
            count = min(_BATCH, steps - before)
            for index in range(count):
                step = before + index + 1
                share = min(step * share_per_step, 1.0)
                distance_km[index] = (taken + step) * step_km
                row = _parabola(pixels[0, 0, ray], pixels[0, 1, ray], pixels[0, 2, ray], share)
                col = _parabola(pixels[1, 0, ray], pixels[1, 1, ray], pixels[1, 2, ray], share)
                terrain_m[index] = _bilinear(heights_m, row, col)
            advance(walk, distance_km[:count], terrain_m, wave_m, highest_m)
            if walk[DONE]:
                break


@kernel
def _parabola(start: float, middle: float, end: float, share: float) -> float:
    return start + share * (end - start + (1 - share) * (4 * middle - 2 * (start + end)))


@kernel
def _bilinear(values: Floats32, row: float, col: float) -> float:
    if not (0 <= row < values.shape[0] - 1 and 0 <= col < values.shape[1] - 1):
        return math.nan
    top, left = int(row), int(col)
    down, right = row - top, col - left
    upper = values[top, left] * (1 - right) + values[top, left + 1] * right
    lower = values[top + 1, left] * (1 - right) + values[top + 1, left + 1] * right
    return upper * (1 - down) + lower * down
