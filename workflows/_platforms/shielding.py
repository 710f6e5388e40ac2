"""Terrain loss for the cells of a tile.

Each ray runs from its cell towards the platform, and most are soon above all ground. So the rays go on together in
stages that grow longer, and terrain is read only under those that are still low. Stretches where even the
ceiling of a block of samples could not matter are skipped.
"""

import math
from typing import NamedTuple

import numpy as np

from geoprop._arrays import Bools, Floats, Floats32, Ints
from geoprop._jit import kernel
from geoprop._sphere import KM_PER_DEGREE, destination, distance_and_azimuth
from geoprop._units import wavelength_m
from geoprop.p1409 import SlantPath
from geoprop.p1409._edges import DONE, END_KM, MET_VOID, advance, edge_losses_db, passes_over, start_walks
from workflows._platforms.layout import Shielding

_FIRST_STEPS = 64
_LONGEST_KM = 100.0  # over which a great circle is a parabola in the terrain's grid, away from the poles
_BATCH = 8  # heights cut at a time
_LONGEST_SKIP = 64  # steps


class _Stage(NamedTuple):
    heights_m: Floats32
    ceilings_m: Floats32  # of square blocks of heights, with a missing one as infinite [0] and as the sea [1]
    block: int  # samples along a block's side
    taken: int  # steps before this stage
    steps: int
    step_km: float
    wavelength_m: float
    highest_m: float


def terrain_losses(
    path: SlantPath,
    wanted: Bools,
    lat: Floats,
    lon: Floats,
    platform: tuple[float, float],
    shielding: Shielding,
    highest_m: float,
) -> tuple[Floats, Bools]:
    """The loss for each wanted path, and whether it met missing terrain, which it took for the sea.

    `platform` is its latitude and longitude. Heights are taken at every multiple of the step.
    """
    azimuth_deg = distance_and_azimuth(lat, lon, *platform)[1]
    walks = start_walks(path.station_amsl_m, path.apparent_elevation_deg, path.range_km, path.distance_km)
    step_km, taken, steps = shielding.step_m / 1000, 0, _FIRST_STEPS
    block, wave_m = max(4, round(12 * shielding.step_m / shielding.sample_m)), wavelength_m(path.frequency_mhz)
    going = np.flatnonzero(wanted)
    while (going := going[(walks[going, DONE] == 0) & (walks[going, END_KM] > (taken + 1) * step_km)]).size:
        pole_km = (90 - np.abs(lat[going]).max()) * KM_PER_DEGREE
        steps = min(steps, math.ceil(min(_LONGEST_KM, shielding.patch_km / 2, max(pole_km / 20, 1)) / step_km))
        end_km = np.minimum((taken + steps) * step_km, walks[going, END_KM])
        marks_km = np.linspace(taken * step_km, end_km, 3)
        marks = [axis.ravel() for axis in destination(lat[going], lon[going], azimuth_deg[going], marks_km)]
        patch = shielding.terrain.read(marks[0], marks[1], shielding.step_m, platform)
        pixels = np.reshape(patch.pixel(marks[0], marks[1]), (2, 3, -1))
        ceilings_m = np.full((2, *np.array(patch.values.shape) // block + 1), -np.inf, np.float32)
        _find_ceilings(patch.values, block, ceilings_m)
        stage = _Stage(patch.values, ceilings_m, block, taken, steps, step_km, wave_m, highest_m)
        _walk_stage(stage, walks, going, end_km, np.ascontiguousarray(pixels.T), np.empty(_BATCH), np.empty(_BATCH))
        taken, steps = taken + steps, 4 * steps
    loss_db = np.empty(len(walks))
    edge_losses_db(walks, loss_db)
    return loss_db, walks[:, MET_VOID] == 1


@kernel
def _walk_stage(
    stage: _Stage, walks: Floats, going: Ints, end_km: Floats, pixels: Floats, distance_km: Floats, terrain_m: Floats
) -> None:
    """`pixels` holds each ray's start, middle and end in this stage, as row and column."""
    for ray in range(going.size):
        walk, track = walks[going[ray]], pixels[ray]
        per_step = stage.step_km / (end_km[ray] - stage.taken * stage.step_km)
        done, span = 0, _BATCH
        while done < stage.steps and not walk[DONE]:
            count = min(span, stage.steps - done)
            start, end = _place(track, (done + 1) * per_step), _place(track, (done + count) * per_step)
            ceiling_m = _ceiling(stage, int(walk[MET_VOID]), start, end)
            first_km, last_km = (stage.taken + done + 1) * stage.step_km, (stage.taken + done + count) * stage.step_km
            if passes_over(walk, first_km, last_km, ceiling_m, stage.wavelength_m, stage.highest_m):
                done, span = done + count, min(2 * span, _LONGEST_SKIP)
            elif count > _BATCH:
                span = _BATCH
            else:
                for index in range(count):
                    done += 1
                    distance_km[index] = (stage.taken + done) * stage.step_km
                    row, col = _place(track, done * per_step)
                    terrain_m[index] = _bilinear(stage.heights_m, row, col)
                advance(walk, distance_km[:count], terrain_m, stage.wavelength_m, stage.highest_m)


@kernel
def _find_ceilings(heights_m: Floats32, block: int, ceilings_m: Floats32) -> None:
    rows, cols = heights_m.shape
    for row in range(rows):
        strict_m, lenient_m = ceilings_m[0, row // block], ceilings_m[1, row // block]
        for index, left in enumerate(range(0, cols, block)):
            top_m, void = lenient_m[index], False
            for height_m in heights_m[row, left : left + block]:
                void |= math.isnan(height_m)
                top_m = max(top_m, 0 if math.isnan(height_m) else height_m)
            strict_m[index], lenient_m[index] = math.inf if void else max(top_m, strict_m[index]), top_m


@kernel
def _ceiling(stage: _Stage, met_void: int, start: tuple[float, float], end: tuple[float, float]) -> float:
    """The highest sample near the line between two places, with room for the ray's curve and for interpolation."""
    top, bottom = min(start[0], end[0]) - 1, max(start[0], end[0]) + 2
    left, right = min(start[1], end[1]) - 1, max(start[1], end[1]) + 2
    if not (top >= 0 and left >= 0 and bottom < stage.heights_m.shape[0] and right < stage.heights_m.shape[1]):
        return math.inf
    ceiling_m = -math.inf
    for row in range(int(top / stage.block), int(bottom / stage.block) + 1):
        for col in range(int(left / stage.block), int(right / stage.block) + 1):
            ceiling_m = max(ceiling_m, stage.ceilings_m[met_void, row, col])
    return ceiling_m


@kernel
def _place(track: Floats, share: float) -> tuple[float, float]:
    share = min(share, 1.0)
    row = _parabola(track[0, 0], track[1, 0], track[2, 0], share)
    return row, _parabola(track[0, 1], track[1, 1], track[2, 1], share)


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
