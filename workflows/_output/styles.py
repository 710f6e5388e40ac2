"""QGIS styles for rasters and sites. QGIS applies a .qml file of the same stem when it opens a layer."""

import xml.etree.ElementTree as ET

from workflows._output.colours import class_colours, hex_colour, stop_colours
from workflows._output.plain import element, xml_bytes
from workflows._output.products import Classes, Ramp, RasterLayer

QGIS_VERSION = "3.22.0"
OPACITY = 0.8


def write_style(layer: RasterLayer) -> None:
    root = ET.Element("qgis", version=QGIS_VERSION, styleCategories="Symbology")
    root.append(raster_pipe(layer))
    layer.path.with_suffix(".qml").write_bytes(xml_bytes(root))


def raster_pipe(layer: RasterLayer) -> ET.Element:
    """The renderer, as a style file and a project both hold it."""
    pipe = ET.Element("pipe")
    renderer = element(pipe, "rasterrenderer", band=1, opacity=OPACITY, alphaBand=-1)
    if isinstance(layer.style, Classes):
        _add_palette(renderer, layer.style)
    else:
        _add_ramp(renderer, layer.style, layer.unit)
    return pipe


def site_style() -> list[ET.Element]:
    """A white dot, labelled with the `name` field."""
    renderer = ET.Element("renderer-v2", type="singleSymbol")
    symbol = element(element(renderer, "symbols"), "symbol", type="marker", name=0, alpha=1)
    options = element(element(symbol, "layer", **{"class": "SimpleMarker"}), "Option", type="Map")
    dot = {"name": "circle", "color": "255,255,255,255", "outline_color": "28,36,48,255", "outline_width": 0.6}
    for name, value in {**dot, "size": 2.8}.items():
        element(options, "Option", type="QString", name=name, value=value)
    labeling = ET.Element("labeling", type="simple")
    settings = element(labeling, "settings")
    text = element(settings, "text-style", fieldName="name", fontSize=9, fontWeight=63, textColor="28,36,48,255")
    element(text, "text-buffer", bufferDraw=1, bufferSize=0.8, bufferColor="255,255,255,255", bufferOpacity=1)
    element(settings, "placement", placement=0, dist=2, distUnits="MM")
    element(settings, "rendering", drawLabels=1)
    return [renderer, labeling]


def _add_palette(renderer: ET.Element, classes: Classes) -> None:
    renderer.set("type", "paletted")
    palette = element(renderer, "colorPalette")
    for value, colour in class_colours(classes).items():
        element(palette, "paletteEntry", value=value, color=hex_colour(colour), alpha=255, label=classes.labels[value])


def _add_ramp(renderer: ET.Element, ramp: Ramp, unit: str) -> None:
    stops = stop_colours(ramp)
    (low, first), (high, last) = stops[0], stops[-1]
    items = [(value, colour, 255, f"{value:g}") for value, colour in stops]
    sliver = (high - low) * 1e-5  # QGIS extends the end colours outwards, so a clear one just outside hides the rest
    if ramp.hide_below:
        items.insert(0, (low - sliver, first, 0, f"under {low:g}"))
    if ramp.hide_above:
        items.append((high + sliver, last, 0, f"over {high:g}"))
    renderer.attrib.update(type="singlebandpseudocolor", classificationMin=str(low), classificationMax=str(high))
    shader = element(
        element(renderer, "rastershader"),
        "colorrampshader",
        colorRampType="INTERPOLATED",
        classificationMode=2,
        clip=0,
        minimumValue=low,
        maximumValue=high,
    )
    for value, colour, alpha, label in items:
        element(shader, "item", value=value, color=hex_colour(colour), alpha=alpha, label=f"{label} {unit}".strip())
    element(shader, "rampLegendSettings", useContinuousLegend=0)
