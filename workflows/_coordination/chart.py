"""The map of a station's contours over zones, shores and borders, on its azimuthal equidistant plane."""

import dataclasses
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from dem_adapters._borders import Borders
from dem_adapters._zones import Zones, shores
from geoprop._arrays import Bools, Floats
from geoprop._sphere import KM_PER_DEGREE, from_offsets, offsets_km, wrap_lon
from workflows._coordination.drawing import line_style
from workflows._coordination.geography import zone_numbers
from workflows._coordination.result import StationResult
from workflows._coordination.terrestrial import Terrestrial
from workflows._output.lettering import INK_HEX, MUTED_HEX, one_line
from workflows._study.earth_station import EarthStation

_ZONES = {"A1, coastal land": "#e6dfc3", "A2, inland": "#f6f4ec", "B, cold sea": "#d5e3ee", "C, warm sea": "#cfebee"}
_ZONE_CELLS = 400
_MOST_NAMES = 25

Box = tuple[float, float, float, float]


def draw_chart(result: StationResult, zones: Zones, borders: Borders, listed: Terrestrial | None) -> Figure:
    site = result.station.settings
    west, south, east, north = result.contours[0].plane.bounds
    half_km = 0.56 * max(east - west, north - south)
    middle = np.array([west + east, south + north]) / 2
    view = (*(middle - half_km), *(middle + half_km))
    box = _degrees_round(site, view)

    figure = Figure(figsize=(11, 8.5))
    axes = figure.add_axes((0.08, 0.1, 0.83 * 8.5 / 11, 0.83))
    zone_keys = _draw_zones(axes, site, view, zones)
    _draw_graticule(axes, site, view, box)
    _draw_lines(axes, site, shores(*box), color="#7f93a3", linewidth=0.5)
    _draw_lines(axes, site, borders.lines(*box), color="#8b7d8f", linewidth=0.8)
    keys = _draw_contours(axes, result)
    _name_countries(axes, result, view, box, borders)
    if listed:
        points = offsets_km(site.lat, site.lon, listed.lat, listed.lon)
        keys += axes.plot(
            *points, "^", color="#e08a00", markersize=5, mec=INK_HEX, mew=0.4, label="Terrestrial station"
        )
    keys += axes.plot(0, 0, "o", color="white", markeredgecolor=INK_HEX, markeredgewidth=2, label="Earth station")
    keys.append(Line2D([], [], color="#8b7d8f", linewidth=0.8, label="Border"))
    axes.legend(handles=keys + zone_keys, loc="upper left", bbox_to_anchor=(1.02, 1), frameon=False, fontsize=9)
    axes.set(xlim=view[::2], ylim=view[1::2], xlabel="km east of the station", ylabel="km north of the station")
    return figure


def _degrees_round(site: EarthStation, view: Box) -> Box:
    """West, south, east and north; the longitudes run on across 180."""
    lat, lon = from_offsets(site.lat, site.lon, *np.meshgrid(np.linspace(*view[::2], 41), np.linspace(*view[1::2], 41)))
    pole_km = math.copysign(90 - abs(site.lat), site.lat) * KM_PER_DEGREE
    if view[1] <= pole_km <= view[3]:
        return (-180, lat.min(), 180, 90) if site.lat > 0 else (-180, -90, 180, lat.max())
    lon = wrap_lon(lon, site.lon)
    shift = 360 * (lon.min() < -180)
    return lon.min() + shift, lat.min(), lon.max() + shift, lat.max()


def _draw_zones(axes: Axes, site: EarthStation, view: Box, zones: Zones) -> list[Artist]:
    """Without the study's terrain, which would otherwise be read for the whole map."""
    centres = (np.arange(_ZONE_CELLS) + 0.5) / _ZONE_CELLS * (view[2] - view[0])
    lat, lon = from_offsets(site.lat, site.lon, *np.meshgrid(view[0] + centres, view[1] + centres))
    samples = dataclasses.replace(zones, terrain=None).at(lat, lon)
    numbers = zone_numbers(samples.values, samples.warm)
    colours = ListedColormap(list(_ZONES.values()))(numbers, bytes=True)
    axes.imshow(colours, origin="lower", extent=(*view[::2], *view[1::2]), interpolation="nearest")
    shown = [zone for number, zone in enumerate(_ZONES.items()) if (numbers == number).any()]
    return [Patch(facecolor=colour, edgecolor="#b8bec6", label=f"Zone {label}") for label, colour in shown]


def _on_plane(site: EarthStation, points: Floats) -> Floats:
    return np.column_stack(offsets_km(site.lat, site.lon, points[:, 1], points[:, 0]))


def _within(view: Box, points: Floats, margin: float) -> Bools:
    inset = margin * (view[2] - view[0])
    return np.all((points > np.add(view[:2], inset)) & (points < np.subtract(view[2:], inset)), axis=1)


def _draw_lines(axes: Axes, site: EarthStation, lines: Iterable[Floats], **style: Any) -> None:
    if lines := list(lines):
        ends = np.cumsum([len(line) for line in lines])[:-1]
        axes.add_collection(LineCollection(np.split(_on_plane(site, np.concatenate(lines)), ends), **style))


def _draw_graticule(axes: Axes, site: EarthStation, view: Box, box: Box) -> None:
    west, south, east, north = box
    lons = MaxNLocator(6, steps=[1, 2, 3, 5, 6, 10]).tick_values(west, east)
    lats = MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(south, north)
    along = np.linspace(0, 1, 300)
    lines = {
        _degrees(float(wrap_lon(lon)), "EW"): np.column_stack([lon + 0 * along, south + (north - south) * along])
        for lon in lons
    } | {
        _degrees(lat, "NS"): np.column_stack([west + (east - west) * along, lat + 0 * along])
        for lat in lats
        if abs(lat) < 90
    }
    _draw_lines(axes, site, lines.values(), color="#aab3bd", linewidth=0.4, linestyle=":")
    placed = [np.full(2, np.inf)]
    for label, line in lines.items():
        points = _on_plane(site, line if site.lat >= 0 or label[-1] in "NS" else line[::-1])
        clear = np.abs(points[:, None] - placed).max(axis=2).min(axis=1) > 0.05 * (view[2] - view[0])
        for x, y in points[_within(view, points, 0.03) & clear][:1]:
            placed.append(np.array([x, y]))
            axes.text(x, y, label, fontsize=7.5, color=MUTED_HEX, ha="center", va="center")


def _degrees(value: float, sides: str) -> str:
    return f"{abs(value):g}°{sides[int(value < 0)]}" if abs(value) != 180 else "180°"


def _draw_contours(axes: Axes, result: StationResult) -> list[Artist]:
    keys: list[Artist] = []
    for contour in result.contours:
        style = line_style(contour.category)
        for part in contour.plane.geoms:
            axes.plot(*part.exterior.xy, **style)
            if contour.category.fill_opacity:
                axes.fill(*part.exterior.xy, color=style["color"], alpha=contour.category.fill_opacity / 2, linewidth=0)
        keys.append(Line2D([], [], label=contour.category.label, **style))
    return keys


def _name_countries(axes: Axes, result: StationResult, view: Box, box: Box, borders: Borders) -> None:
    """The countries that the contour touches, each on the largest piece of it that the map shows."""
    site, touched = result.station.settings, result.countries["coordination"]
    window = shapely.union_all([shapely.box(box[0] - lap, box[1], box[2] - lap, box[3]) for lap in (0, 360)])
    frame = shapely.box(*view).buffer(-0.06 * (view[2] - view[0]))
    for country in touched if len(touched) <= _MOST_NAMES else ():
        whole = borders.geometries[[other == country for other in borders.countries]]
        near = shapely.segmentize(shapely.intersection(whole, window), 1)
        planar = shapely.make_valid(shapely.transform(near, lambda points: _on_plane(site, points)))
        piece = max(shapely.get_parts(shapely.intersection(planar, frame)), key=shapely.area, default=None)
        if piece and piece.area:
            x, y = piece.point_on_surface().coords[0]
            name = one_line(country.name, 28)
            axes.text(
                x, y, name, fontsize=8, color="#5d5062", style="italic", ha="center", va="center", parse_math=False
            )
