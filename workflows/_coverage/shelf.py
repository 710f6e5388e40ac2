"""Finished pieces on disk, where a killed run finds them again.

A piece's name holds a hash of everything that it was computed from, so changed inputs never meet an old piece.
"""

import hashlib
import json
import shutil
import zipfile
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

import numpy as np

from geoprop._jit import source_hash
from workflows._coverage.masts import Mast
from workflows._coverage.piece import Piece
from workflows._coverage.recipe import Recipe
from workflows._grid import Window
from workflows._ground import Ground
from workflows._output.plain import plain

_ARRAYS = [field.name for field in fields(Piece) if field.name != "details"]
_AFTER_THE_PIECES = {"thresholds_dbuv_m", "thresholds_dbm", "per_site_rasters"}


def code_hash(recipe: Recipe) -> str:
    return source_hash(Piece.__module__) + source_hash(type(recipe.model).__module__)


class Shelf:
    def __init__(self, folder: Path, recipe: Recipe, ground: Ground, masts: Sequence[Mast]) -> None:
        """Pieces of other inputs are removed."""
        grid = recipe.grid
        shared = [
            code_hash(recipe),
            ground.fingerprint(),
            recipe.data.missing_terrain,
            recipe.model.describe(),
            recipe.coverage.model_dump(mode="json", exclude=_AFTER_THE_PIECES),
            recipe.receiver.model_dump(mode="json"),
            [grid.crs.to_wkt(), tuple(grid.transform), grid.width, grid.height],
            grid.outline is not None and hashlib.sha256(grid.outline.tobytes()).hexdigest(),
            [recipe.step_m, recipe.piece_size, recipe.checked_share],
        ]
        self._folders = {mast: folder / _digest([_digest(shared), _mast_inputs(recipe, mast)]) for mast in masts}
        folder.mkdir(parents=True, exist_ok=True)
        for stale in set(folder.iterdir()) - set(self._folders.values()):
            shutil.rmtree(stale, ignore_errors=True)
        for own in self._folders.values():
            own.mkdir(exist_ok=True)

    def has(self, mast: Mast, window: Window) -> bool:
        """A file that a power cut left damaged does not count."""
        try:
            with zipfile.ZipFile(self._path(mast, window)) as archive:
                return archive.testzip() is None
        except (OSError, zipfile.BadZipFile):
            return False

    def put(self, mast: Mast, window: Window, piece: Piece) -> None:
        path = self._path(mast, window)
        partial = path.with_suffix(".partial")
        with partial.open("wb") as file:
            np.savez(file, details=json.dumps(plain(piece.details)), **{name: getattr(piece, name) for name in _ARRAYS})
        partial.replace(path)

    def get(self, mast: Mast, window: Window) -> Piece:
        with np.load(self._path(mast, window)) as saved:
            return Piece(details=json.loads(str(saved["details"])), **{name: saved[name] for name in _ARRAYS})

    def _path(self, mast: Mast, window: Window) -> Path:
        return self._folders[mast] / f"{window.row}_{window.col}.npz"


def _mast_inputs(recipe: Recipe, mast: Mast) -> list[object]:
    site = mast.site
    antennas = [site.antenna and site.antenna.provenance for site in mast.sites]
    return [
        site.lat,
        site.lon,
        site.range_km,
        repr(recipe.model.path_inputs(site)),
        recipe.interferer_percents(site),
        antennas,
    ]


def _digest(inputs: object) -> str:
    return hashlib.sha256(json.dumps(inputs, sort_keys=True, default=str).encode()).hexdigest()[:24]
