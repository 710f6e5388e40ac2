"""Warnings about settings that are valid, but may not do what their user expects."""

from collections.abc import Iterator, Sequence

from dem_adapters._terrain import TERRAIN_NAMES
from workflows._coverage.models.base import Model
from workflows._coverage.sites import Site, name_some
from workflows._study.data import DataSettings

_SITE_KEYS = ("effective_height_m", "clutter_height_m")
_DATA_KEYS = ("delta_n", "n0")
_COARSE_STEPS = 4  # times the default


def doubts(data: DataSettings, model: Model, sites: Sequence[Site], step_m: float, default_m: float) -> Iterator[str]:
    for key in _SITE_KEYS:
        names = [site.name for site in sites if getattr(site.settings, key) is not None]
        if names and key not in model.own_inputs:
            yield f'{key} of {name_some(names)} is not used by {model.title}. It belongs to model = "p1546".'
    if keys := [f"data.{key}" for key in _DATA_KEYS if getattr(data, key) is not None and key not in model.own_inputs]:
        yield f"{model.title} maps do not use {' or '.join(keys)}.{model.atmosphere_advice}"
    if data.terrain and step_m > _COARSE_STEPS * default_m:
        yield (
            f"coverage.profile_step_m is {step_m:g}, so profiles may step over ridges that the terrain shows, and "
            f"levels behind them may be too high. The default here is {default_m:g}."
        )
    named = [source.source for source in data.terrain if source.source in TERRAIN_NAMES]
    if named and data.land_cover and not data.surface and model.clutter_obstructs:
        yield (
            f"{named[0]} already holds part of the height of trees and buildings, and the land cover adds it again, "
            "so losses in woods and towns may be too high. Use bare terrain, or lower data.land_cover.heights_m."
        )
