"""Making, running and timing the benchmarks' studies."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np
import rasterio
from affine import Affine
from measure import GEOPROP, Measurement, measure

SAMPLE_DEM = Path(__file__).resolve().parent.parent / "sample_data" / "los_angeles_glo30.tif"


@dataclass(frozen=True)
class Run:
    process: Measurement
    summary: dict

    @property
    def computing_s(self) -> float:
        """Reading the ground and computing every cell; not starting Python, nor writing files."""
        return self.summary["timings"]["computing_s"]


def geodata() -> Path:
    if "GEOPROP_REFERENCE_DIR" not in os.environ:
        raise SystemExit("Set GEOPROP_REFERENCE_DIR to the folder that holds geodata/.")
    return Path(os.environ["GEOPROP_REFERENCE_DIR"]).resolve() / "geodata"


def write_study(path: Path, *, data: dict, site: dict, coverage: dict) -> Path:
    """One site, by default of 1 kW at 600 MHz on a mast of 100 m. A value of None leaves its key out."""

    def written(value) -> str:
        if isinstance(value, dict):
            return (
                "{ "
                + ", ".join(f"{key} = {written(inner)}" for key, inner in value.items() if inner is not None)
                + " }"
            )
        return json.dumps(value, default=str)

    site = {"height_m": 100, "frequency_mhz": 600, "erp_kw": 1, "polarization": "horizontal"} | site
    tables = {"data": {"delta_n": 45, "n0": 325} | data, "transmitter": site, "coverage": coverage}
    path.write_text("".join(f"{name} = {written(table)}\n" for name, table in tables.items()), encoding="utf-8")
    return path


def run_study(study: Path, workers: int = 2) -> Run:
    process = measure([*GEOPROP, "run", study, "--workers", workers])
    return Run(process, json.loads((study.with_suffix("") / "summary.json").read_text(encoding="utf-8")))


def take_turns(cases: dict[str, tuple[Path, int]], rounds: int) -> dict[str, Run]:
    """Each case, a study and its workers, with the median of each figure.

    The cases alternate, so a machine whose speed drifts favours none. The median leaves out a run that compiles.
    """
    runs = [{label: run_study(*case) for label, case in cases.items()} for _ in range(rounds)]
    return {label: _median([turn[label] for turn in runs]) for label in cases}


def _median(runs: list[Run]) -> Run:
    figures = [median(getattr(run.process, name) for run in runs) for name in ("wall_s", "cpu_s", "peak_mb")]
    middle = sorted(runs, key=lambda run: run.computing_s)[len(runs) // 2]
    return Run(Measurement(*figures, middle.process.output), middle.summary)


def write_tif(path: Path, values: np.ndarray, west: float, north: float, cell_deg: float) -> Path:
    layout = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": values.dtype, "tiled": True}
    transform = Affine(cell_deg, 0, west, 0, -cell_deg, north)
    with rasterio.open(path, "w", driver="GTiff", crs="EPSG:4326", transform=transform, **layout) as file:
        file.write(values, 1)
    return path
