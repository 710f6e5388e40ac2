"""The plot of a station's horizon, gain and distances against azimuth."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from geoprop._arrays import Floats
from workflows._coordination.drawing import line_style
from workflows._coordination.pointing import Tracking
from workflows._coordination.result import StationResult
from workflows._output.lettering import INK_HEX


def draw_plot(result: StationResult) -> Figure:
    distances = result.distances
    azimuth_deg = np.append(distances.azimuth_deg, 360)
    figure = Figure(figsize=(11, 8.5))
    layout = {"left": 0.08, "right": 0.77, "top": 0.92, "bottom": 0.11, "hspace": 0.14}
    horizon, gain, distance = figure.subplots(3, sharex=True, height_ratios=(1, 1, 2), gridspec_kw=layout)

    horizon.plot(azimuth_deg, _closed(distances.horizon.angle_deg), color="#8a6238", label="Horizon")
    horizon.set_ylabel("Elevation, degrees")
    horizon.set_ylim(min(distances.horizon.angle_deg.min(), 0) - 0.5, distances.horizon.angle_deg.max() + 1)
    _mark_beams(horizon, result)

    gain.set_ylabel("Horizon gain, dBi")
    if np.isnan(distances.horizon_gain_dbi).all():
        gain.text(0.5, 0.5, "No antenna was given", ha="center", transform=gain.transAxes)
        gain.set_yticks([])
    else:
        label = "Gain toward the horizon" + "\n(not used: the loss is typed)" * (
            not result.station.link.adds_horizon_gain
        )
        gain.plot(azimuth_deg, _closed(distances.horizon_gain_dbi), color=INK_HEX, label=label)
        gain.set_ylim(distances.horizon_gain_dbi.min() - 3, distances.horizon_gain_dbi.max() + 3)

    for contour in result.contours:
        distance.plot(
            azimuth_deg, _closed(contour.distance_km), label=contour.category.label, **line_style(contour.category)
        )
    distance.set(xlim=(0, 360), ylim=(0, 1.06 * distances.distance_km.max()), xticks=range(0, 361, 30))
    distance.set(xlabel="Azimuth, degrees from true north", ylabel="Distance, km")
    for axes in (horizon, gain, distance):
        axes.grid(color="#e3e6ea")
        if axes.lines:
            axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, fontsize=9)
    return figure


def _closed(values: Floats) -> Floats:
    return np.append(values, values[0])


def _mark_beams(axes: Axes, result: StationResult) -> None:
    pointing = result.station.pointing
    if not isinstance(pointing, Tracking):
        beams = pointing.beams
        label = f"Azimuths of the beam\n(lowest elevation {beams.elevation_deg.min():.1f}°)"
        top = np.full_like(beams.azimuth_deg, 0.94)
        axes.plot(
            beams.azimuth_deg, top, "v", color=INK_HEX, markersize=5, transform=axes.get_xaxis_transform(), label=label
        )
