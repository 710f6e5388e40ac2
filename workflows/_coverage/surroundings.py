"""The ground that one site's paths cross, read into memory."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from dem_adapters._cover import CoverClass
from dem_adapters._patch import Patch
from dem_adapters._radials.scene import Scene, make_scene
from geoprop._arrays import Floats
from geoprop._sphere import from_offsets
from workflows._ground import Ground

_ALONG = np.linspace(0, 1, 17)  # a great circle bulges, so its ends do not bound it
_FEW_PLACES = 360  # of more, only the outermost matter


@dataclass(frozen=True, eq=False)
class Surroundings:
    scene: Scene
    reach_km: float
    classes: tuple[CoverClass, ...] = ()  # by the values of the scene's cover
    notes: list[str] = field(default_factory=list)
    details: dict[str, Any] = field(default_factory=dict)


def read_surroundings(
    ground: Ground, lat: float, lon: float, east_km: Floats, north_km: Floats, step_m: float, missing_terrain: str
) -> Surroundings:
    """For paths from (lat, lon) that end at these places, or within their convex hull."""
    reach_km = float(np.hypot(east_km, north_km).max())
    margin_km = step_m / 1000 + reach_km / 2000  # a shared radial runs up to half a step beside its cells
    cloud = from_offsets(lat, lon, *_cloud_km(east_km, north_km, margin_km))
    terrain = ground.terrain.read(*cloud, step_m) if ground.terrain else None
    surface = ground.surface.read(*cloud, step_m) if ground.surface else None
    cover = ground.cover.read(*cloud, step_m) if ground.cover else None
    zones = ground.zones.read(*cloud, terrain)
    classes = ground.cover.classes if ground.cover else ()
    scene = make_scene(
        lat,
        lon,
        reach_km + margin_km,
        step_m,
        terrain=terrain,
        surface=surface,
        cover=cover,
        class_height_m=np.array([kind.height_m for kind in classes]),
        zones=zones,
        missing_is_sea=missing_terrain == "sea",
    )
    notes = [note for patch in (terrain, surface, cover, zones) if patch for note in patch.notes]
    details: dict[str, Any] = {"zones": zones.details} if zones.details else {}
    for name, heights in (("terrain", terrain), ("surface", surface)):
        if heights:
            counts = heights.void_samples, heights.gap_samples, heights.filled_samples
            details[name] = dict(zip(("void_samples", "gap_samples", "filled_samples"), counts, strict=True))
    if cover:
        details["land_cover"] = {"unknown_classes": cover.unknown, "missing_samples": cover.missing_samples}
    return Surroundings(scene, reach_km, classes, notes, details)


def flat_surroundings() -> Surroundings:
    """Next to nothing, of the same types as the real thing: enough to load the kernels."""
    terrain = Patch(np.zeros((2, 2), np.float32), lambda lat, lon: (0 * lat, 0 * lon))
    return Surroundings(make_scene(0, 0, 1, 100, terrain=terrain), 1)


def _cloud_km(east_km: Floats, north_km: Floats, margin_km: float) -> tuple[Floats, Floats]:
    """Points whose bounding box, in any CRS, holds all the paths."""
    if len(east_km) > _FEW_PLACES:
        import shapely

        hull = shapely.convex_hull(shapely.multipoints(np.column_stack([east_km, north_km])))
        rim = shapely.segmentize(hull, float(np.hypot(east_km, north_km).max()) / 16 + 0.01)
        east_km, north_km = shapely.get_coordinates(rim).T
    east = np.add.outer(np.outer(_ALONG, east_km), margin_km * np.array([-1, -1, 1, 1]))
    north = np.add.outer(np.outer(_ALONG, north_km), margin_km * np.array([-1, 1, -1, 1]))
    return east.ravel(), north.ravel()
