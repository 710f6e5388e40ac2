"""Run by QGIS's own Python on behalf of support.qgis."""

import json
import os
import sys
from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QSize


def edges(box):
    return [box.xMinimum(), box.yMinimum(), box.xMaximum(), box.yMaximum()]


def describe(layer):
    if layer is None or not layer.isValid():
        return {"valid": False}
    to_degrees = core.QgsCoordinateTransform(
        layer.crs(), core.QgsCoordinateReferenceSystem("EPSG:4326"), core.QgsProject.instance()
    )
    is_raster = isinstance(layer, core.QgsRasterLayer)
    if is_raster:
        legend = [label for label, _ in layer.renderer().legendSymbologyItems()]
    else:
        legend = [item.label() for item in layer.renderer().legendSymbolItems()]
    return {
        "valid": True,
        "name": layer.name(),
        "source": layer.source(),
        "crs": layer.crs().authid() or layer.crs().toProj(),
        "extent": edges(layer.extent()),
        "extent_degrees": edges(to_degrees.transformBoundingBox(layer.extent())),
        "renderer": layer.renderer().type(),
        "legend": legend,
        "features": None if is_raster else layer.featureCount(),
    }


def render(layers, crs, extent, picture):
    settings = core.QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(crs)
    settings.setOutputSize(QSize(800, 800))
    settings.setExtent(extent)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(picture)
    return picture


def open_layer(path, picture):
    layer = (core.QgsRasterLayer if path.endswith(".tif") else core.QgsVectorLayer)(path, Path(path).stem)
    drawn = picture and layer.isValid() and render([layer], layer.crs(), layer.extent(), picture)
    return describe(layer) | {"picture": drawn}


def open_project(path, picture):
    from qgis.gui import QgsMapCanvas

    project = core.QgsProject.instance()
    project.clear()
    canvas = QgsMapCanvas()  # reads its extent from the project, as in the application
    canvas.setObjectName("theMapCanvas")
    canvas.freeze()
    canvas.resize(800, 800)
    valid = project.read(path)
    nodes = project.layerTreeRoot().findLayers()
    shown = [node.layer() for node in nodes if node.isVisible()]
    return {
        "valid": valid,
        "title": project.title(),
        "crs": project.crs().authid() or project.crs().toProj(),
        "view": edges(canvas.extent()),
        "layers": [describe(node.layer()) | {"visible": node.isVisible()} for node in nodes],
        "picture": picture and render(shown, project.crs(), canvas.extent(), picture),
    }


application = core.QgsApplication([], True)
application.initQgis()
request = json.loads(sys.argv[1])
answers = []
for number, path in enumerate(request["paths"]):
    picture = request["pictures"] and str(Path(request["pictures"]) / f"qgis_{number}.png")
    answers.append((open_project if path.endswith((".qgs", ".qgz")) else open_layer)(path, picture))
Path(sys.argv[2]).write_text(json.dumps(answers), encoding="utf-8")
os._exit(0)  # QGIS can crash while it tears itself down
