"""A QGIS project that opens every layer of a run, styled, wherever the folder is moved."""

import json
import xml.etree.ElementTree as ET
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import shapely
from pyproj import CRS

from geoprop._sphere import wrap_lon
from workflows._grid import Grid
from workflows._grid.projection import WGS84, crs_code, default_crs, from_degrees
from workflows._grid.region import Box, disc_box, enclose, region_of_bounds
from workflows._output.pictures import grid_of
from workflows._output.plain import element, xml_bytes
from workflows._output.products import Marker, Outcome, RasterLayer, VectorLayer
from workflows._output.styles import QGIS_VERSION, raster_pipe, site_style

MARKERS = "site_markers.geojson"
_MARGIN = 0.04


def write_project(path: Path, name: str, outcomes: Sequence[Outcome]) -> None:
    """Also writes the sites beside it. Of maps that would hide each other, only the first is switched on."""
    grids = {layer.path: grid_of(layer.path) for outcome in outcomes for layer in outcome.rasters}
    crs, extent = _view(outcomes, grids)
    project = _Project(path.parent, name, crs, extent)
    if markers := [marker for outcome in outcomes for marker in outcome.markers]:
        _write_markers(path.with_name(MARKERS), markers, (extent[0] + extent[2]) / 2 if crs.is_geographic else 0)
        layer = project.add_layer(project.tree, "Sites", "ogr", path.with_name(MARKERS), CRS(WGS84), visible=True)
        layer.set("labelsEnabled", "1")
        layer.extend(site_style())
    first = next((layer for outcome in outcomes for layer in outcome.rasters if layer.mapped), None)
    for outcome in sorted(outcomes, key=lambda outcome: bool(outcome.rasters)):  # outlines lie above maps
        group = _group(project.tree, outcome.title, expanded=True)
        for vector in outcome.vectors:
            project.add_vector(group, vector, visible=not outcome.rasters)
        more = None
        for raster in sorted(outcome.rasters, key=lambda layer: not layer.mapped):
            if not raster.mapped and more is None:
                more = _group(group, "More layers", expanded=False)
            project.add_raster(group if more is None else more, raster, grids[raster.path].crs, visible=raster is first)
    path.write_bytes(xml_bytes(project.root))


class _Project:
    def __init__(self, folder: Path, name: str, crs: CRS, extent: Box) -> None:
        self._folder = folder
        self.root = ET.Element("qgis", version=QGIS_VERSION, projectname=name)
        element(self.root, "title", name)
        _add_crs(element(self.root, "projectCrs"), crs)
        self.tree = element(self.root, "layer-tree-group")
        self._layers = element(self.root, "projectlayers")

        margin = _MARGIN * max(extent[2] - extent[0], extent[3] - extent[1])
        edges = dict(zip(("xmin", "ymin", "xmax", "ymax"), np.add(extent, [-margin] * 2 + [margin] * 2), strict=True))
        canvas = element(self.root, "mapcanvas", name="theMapCanvas")
        canvas_extent = element(canvas, "extent")
        for edge, value in edges.items():
            element(canvas_extent, edge, value)
        _add_crs(element(canvas, "destinationsrs"), crs)
        _add_crs(element(element(self.root, "ProjectViewSettings"), "DefaultViewExtent", **edges), crs)

        properties = element(self.root, "properties")
        element(element(properties, "Paths"), "Absolute", "false", type="bool")
        element(element(properties, "SpatialRefSys"), "ProjectionsEnabled", 1, type="int")
        element(element(properties, "Measure"), "Ellipsoid", "EPSG:7030", type="QString")

    def add_layer(
        self, group: ET.Element, title: str, provider: str, path: Path, crs: CRS, *, visible: bool, options: str = ""
    ) -> ET.Element:
        identity = f"geoprop_layer_{len(self._layers):04d}"
        source = f"./{path.relative_to(self._folder).as_posix()}{options}"
        checked = "Qt::Checked" if visible else "Qt::Unchecked"
        entry = {"id": identity, "name": title, "source": source, "providerKey": provider, "checked": checked}
        element(group, "layer-tree-layer", expanded=int(visible), **entry)
        layer = element(self._layers, "maplayer", type="raster" if provider == "gdal" else "vector")
        for tag, text in (("id", identity), ("datasource", source), ("layername", title), ("provider", provider)):
            element(layer, tag, text)
        _add_crs(element(layer, "srs"), crs)
        return layer

    def add_raster(self, group: ET.Element, raster: RasterLayer, crs: CRS, *, visible: bool) -> None:
        self.add_layer(group, raster.title, "gdal", raster.path, crs, visible=visible).append(raster_pipe(raster))

    def add_vector(self, group: ET.Element, vector: VectorLayer, *, visible: bool) -> None:
        from pyogrio import read_info

        crs = CRS(read_info(vector.path, layer=vector.layer)["crs"])
        options = f"|layername={vector.layer}"
        layer = self.add_layer(group, vector.title, "ogr", vector.path, crs, visible=visible, options=options)
        if (style_path := vector.path.with_suffix(".qml")).exists():
            style = ET.parse(style_path).getroot()
            layer.set("labelsEnabled", style.get("labelsEnabled", "0"))
            layer.extend(style)


def _group(parent: ET.Element, name: str, *, expanded: bool) -> ET.Element:
    return element(parent, "layer-tree-group", name=name, checked="Qt::Checked", expanded=int(expanded))


def _add_crs(parent: ET.Element, crs: CRS) -> None:
    described = element(parent, "spatialrefsys")
    element(described, "wkt", crs.to_wkt())
    if code := crs_code(crs):
        element(described, "authid", code)


def _view(outcomes: Sequence[Outcome], grids: dict[Path, Grid]) -> tuple[CRS, Box]:
    """The maps' own CRS if all results lie on them, or else one that suits the whole."""
    distinct = list({(grid.crs.srs, grid.bounds): grid for grid in grids.values()}.values())
    apart = [outcome for outcome in outcomes if not outcome.rasters]
    boxes = [box for outcome in apart for vector in outcome.vectors for box in _boxes_deg(vector)]
    if not boxes and len({grid.crs.srs for grid in distinct}) == 1:
        return distinct[0].crs, tuple(shapely.total_bounds([shapely.box(*grid.bounds) for grid in distinct]))
    boxes += [grid.bounds_deg for grid in distinct]
    boxes += [disc_box(marker.lat, marker.lon, 1) for outcome in apart for marker in outcome.markers]
    region = region_of_bounds(*enclose(np.array(boxes or [(-180, -90, 180, 90)], dtype=np.float64)))
    crs = default_crs(region)
    x, y = from_degrees(crs).transform(*region.rings[0].T)
    return crs, (x.min(), y.min(), x.max(), y.max())


def _boxes_deg(vector: VectorLayer) -> list[Box]:
    """One for each part, since a feature cut at 180 degrees spans the globe."""
    from pyogrio.raw import read

    meta, _, geometries, _ = read(vector.path, layer=vector.layer, columns=[])
    to_degrees = from_degrees(CRS(meta["crs"]))
    parts = shapely.transform(
        shapely.get_parts(shapely.from_wkb(geometries)),
        lambda points: np.column_stack(to_degrees.transform(points[:, 0], points[:, 1], direction="INVERSE")),
    )
    return [tuple(box) for box in shapely.bounds(parts) if np.isfinite(box).all()]


def _write_markers(path: Path, markers: Sequence[Marker], middle_lon: float) -> None:
    """Longitudes run on past 180 where the map does."""
    features = [
        {
            "type": "Feature",
            "properties": {"name": marker.name},
            "geometry": {"type": "Point", "coordinates": [float(wrap_lon(marker.lon, middle_lon)), float(marker.lat)]},
        }
        for marker in markers
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")
