"""A finished run's folder, opened for reading only."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from rasterio.errors import RasterioError

from geoprop._arrays import Bools, Floats32
from geoprop._errors import InputError
from workflows._analysis import service
from workflows._analysis.service import Thresholds
from workflows._grid import Grid, Window
from workflows._output.folder import SUMMARY
from workflows._output.manifest import FORMAT_VERSION
from workflows._output.pictures import grid_of

_ALIGNED_CELLS = 1e-4


@dataclass(frozen=True)
class Run:
    folder: Path
    summary: dict[str, Any]
    grid: Grid

    @property
    def method(self) -> dict[str, Any]:
        return self.summary["coverage"]["method"]

    @property
    def results(self) -> dict[str, Any]:
        return self.summary["coverage"]["results"]

    @property
    def thresholds(self) -> Thresholds:
        in_dbm = "thresholds_dbm" in self.method
        return Thresholds(tuple(self.method.get("thresholds_dbm" if in_dbm else "thresholds_dbuv_m", ())), in_dbm)

    def has(self, stem: str) -> bool:
        return f"{stem}.tif" in self.summary["files"]

    def read(self, stem: str, window: Window) -> Floats32:
        """NaN for nodata, and beyond the run's grid."""
        values = np.full(window.shape, np.nan, np.float32)
        if part := window.intersection(self.grid.window):
            path = self.folder / f"{stem}.tif"
            try:
                with rasterio.open(path) as raster:
                    if raster.shape != self.grid.window.shape:
                        raise _damaged(path)
                    stored = raster.read(1, window=rasterio.windows.Window.from_slices(*part.slices), masked=True)
            except RasterioError:
                raise _damaged(path) from None
            values[part.within(window).slices] = stored.astype(np.float32).filled(np.nan)
        return values

    def out_of_range(self, window: Window, levels: Floats32) -> Bools:
        """The cells that have no level because no site reaches them, as far as the run's files can tell."""
        coverage = self.summary["inputs"].get("coverage", {})
        whole_discs = not (coverage.get("bounds") or coverage.get("area"))
        if self.has(service.STEM):
            codes = self.read(service.STEM, window)
            return (codes == service.OUT_OF_RANGE) | (np.isnan(codes) & whole_discs)
        return np.isnan(levels) & (whole_discs and not self.results["cells_unknown"])


def open_run(folder: Path) -> Run:
    folder = (folder.parent if folder.name == SUMMARY else folder).resolve()
    path = folder / SUMMARY
    if not path.is_file():
        raise InputError(
            f"{folder} holds no finished run: there is no {SUMMARY}. Name a folder that geoprop run wrote."
        )
    try:
        summary = json.loads(path.read_bytes())
        if summary["format_version"] > FORMAT_VERSION:
            raise InputError(f"{folder} comes from a newer geoprop (format {summary['format_version']}). Upgrade.")
        if "coverage" not in summary:
            raise InputError(f"{folder} has no coverage of transmitters, which is all that geoprop diff compares.")
        whole = {"name", "inputs", "files", "warnings"} <= summary.keys()
        whole = whole and summary["coverage"]["method"]["transmitters"] and summary["coverage"]["results"]
    except InputError:
        raise
    except (ValueError, LookupError, TypeError):
        whole = False
    if not whole:
        raise _damaged(path)
    try:
        return Run(folder, summary, grid_of(folder / "path_loss.tif"))
    except RasterioError:
        raise _damaged(folder / "path_loss.tif") from None


def common_grid(a: Run, b: Run) -> tuple[Grid, list[Window]]:
    """A grid that holds both runs, and each run's window of it. Nothing is resampled, so their cells must coincide."""
    first, second = a.grid.transform, b.grid.transform
    shift = np.array([(second.f - first.f) / first.e, (second.c - first.c) / first.a])
    drift = np.array([second.e / first.e - 1, second.a / first.a - 1]) * b.grid.window.shape
    if a.grid.crs != b.grid.crs or np.abs([shift - shift.round(), drift]).max() > _ALIGNED_CELLS:
        raise InputError(
            f"The cells of the two runs do not coincide, and resampling would invent differences.\nA: {_grid_keys(a)}\n"
            f"B: {_grid_keys(b)}\nGive both studies the same crs and resolution under [coverage] (in degrees, the same "
            "bounds too), and run them again."
        )
    windows = [a.grid.window, Window(round(shift[0]), round(shift[1]), b.grid.height, b.grid.width)]
    if windows[0].intersection(windows[1]) is None:
        raise InputError(f"The maps of {a.folder} and {b.folder} do not overlap, so there is nothing to compare.")
    top, left = min(window.row for window in windows), min(window.col for window in windows)
    bottom, right = max(w.row + w.height for w in windows), max(w.col + w.width for w in windows)
    both = Window(top, left, bottom - top, right - left)
    return a.grid.crop(both), [window.within(both) for window in windows]


def _grid_keys(run: Run) -> str:
    described = run.grid.describe()
    key = "resolution_m" if "resolution_m" in described else "resolution_arcsec"
    return f'crs = "{described["crs"]}", {key} = {described[key]:g}'


def _damaged(path: Path) -> InputError:
    return InputError(f"{path} is missing, damaged or not as geoprop wrote it. Run its study again.")
