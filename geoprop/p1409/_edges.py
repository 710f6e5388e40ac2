"""Kernels that follow a ray from the ground station over the terrain: P.619 section 2.6 and Attachment E.

A walk is a row of floats, so that a map can hold one for each cell and feed it the terrain piece by piece.
"""

import math

import numpy as np

from geoprop._arrays import Floats
from geoprop._diffraction.knife_edge import CLEAR_NU, knife_edge_loss_db
from geoprop._jit import kernel
from geoprop._sphere import EARTH_RADIUS_KM

# The fields of a walk. The ray has been stepped to NODE_KM, where it has HEIGHT_KM and SLOPE.
# NU and EDGE_KM are the worst edge so far; MET_VOID and DONE are 0 or 1.
ELEVATION, RANGE_KM, END_KM, NODE_KM, HEIGHT_KM, SLOPE, NU, EDGE_KM, MET_VOID, DONE = range(10)

_STRAIGHT_ABOVE_RAD = math.radians(5)


def start_walks(station_amsl_m: Floats, apparent_deg: Floats, range_km: Floats, distance_km: Floats) -> Floats:
    """A walk for each station, along the last axis."""
    walks = np.zeros((*np.shape(apparent_deg), DONE + 1))
    walks[..., ELEVATION] = angle = np.radians(apparent_deg)
    walks[..., SLOPE] = np.where(angle > _STRAIGHT_ABOVE_RAD, np.tan(angle), angle)
    walks[..., RANGE_KM], walks[..., END_KM], walks[..., HEIGHT_KM] = range_km, distance_km, station_amsl_m / 1000
    walks[..., NU], walks[..., EDGE_KM] = CLEAR_NU, np.nan
    return walks


@kernel
def ray_height_km(walk: Floats, distance_km: float) -> float:
    """The ray's height above sea level. The distance must not fall from one call to the next."""
    if walk[ELEVATION] > _STRAIGHT_ABOVE_RAD:
        return walk[HEIGHT_KM] + distance_km * walk[SLOPE] + distance_km**2 / (2 * EARTH_RADIUS_KM)
    while walk[NODE_KM] + 1 < distance_km:
        bend = 1 / EARTH_RADIUS_KM - 4.28715e-5 * math.exp(-walk[HEIGHT_KM] / 7.348)
        walk[HEIGHT_KM] += walk[SLOPE]
        walk[SLOPE] += bend
        walk[NODE_KM] += 1
    return walk[HEIGHT_KM] + walk[SLOPE] * (distance_km - walk[NODE_KM])


@kernel
def advance(walk: Floats, distance_km: Floats, terrain_m: Floats, wavelength_m: float, highest_m: float) -> None:
    """Look for the edge with the largest diffraction parameter among these further points of the profile.

    The walk is done once the ray is climbing and not even the highest ground could make a larger one.
    A height of NaN is noted, and taken for the sea.
    """
    cosine = math.cos(walk[ELEVATION])
    for index in range(distance_km.size):
        near_km = distance_km[index] / cosine
        if distance_km[index] >= walk[END_KM] or near_km >= walk[RANGE_KM]:
            walk[DONE] = 1
            return
        ray_m = 1000 * ray_height_km(walk, distance_km[index])
        per_m = cosine * math.sqrt(2e-3 / wavelength_m * walk[RANGE_KM] / (near_km * (walk[RANGE_KM] - near_km)))
        if walk[SLOPE] >= 0 and (highest_m - ray_m) * per_m <= walk[NU]:
            walk[DONE] = 1
            return
        ground_m = terrain_m[index]
        if math.isnan(ground_m):
            walk[MET_VOID], ground_m = 1, 0.0
        nu = (ground_m - ray_m) * per_m
        if nu > walk[NU]:
            walk[NU], walk[EDGE_KM] = nu, distance_km[index]


@kernel
def edge_losses_db(walks: Floats, loss_db: Floats) -> None:
    for index in range(loss_db.size):
        loss_db[index] = knife_edge_loss_db(walks[index, NU])
