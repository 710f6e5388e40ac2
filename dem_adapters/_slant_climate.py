"""The weather on a slant path, for arrays of places, from the ITU-R digital maps in the package itur."""

import functools

import numpy as np
from numpy.typing import ArrayLike

from dem_adapters._climate import SOURCES as _SHARED_SOURCES
from dem_adapters._world_maps import WorldMap, itur_array
from geoprop._arrays import Floats

SOURCES = {
    "rain_mm_h": _SHARED_SOURCES["rain_mm_h"],
    "rain_height_km": _SHARED_SOURCES["rain_height_km"],
    "cloud_kg_m2": "ITU-R P.840-7, exceeded for 5 % of the year",
    "n_wet": "ITU-R P.453-13, annual median",
}


def rain_mm_h(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """Rain rate exceeded for 0.01 % of an average year."""
    return _rain_map().bilinear(lat, lon)


def cloud_kg_m2(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """Liquid water in a column of cloud, reduced to 0 degrees C, exceeded for 5 % of an average year."""
    return _cloud_map().bilinear(lat, lon)


def n_wet(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """Median wet term of the surface refractivity."""
    return _wet_map().bilinear(lat, lon)


@functools.cache
def _rain_map() -> WorldMap:
    return WorldMap(itur_array("837/v7_r001"), -90, -180, 0.125)


@functools.cache
def _cloud_map() -> WorldMap:
    liquid = itur_array("840/v7_lred_5")
    liquid[1] = np.where(np.isnan(liquid[1]), (liquid[0] + liquid[2]) / 2, liquid[1])  # the map lacks most of 88.875 N
    return WorldMap(liquid, 90, 0, 1.125)


@functools.cache
def _wet_map() -> WorldMap:
    return WorldMap(itur_array("453/v13_nwet_annual_50"), -90, -180, 0.75)
