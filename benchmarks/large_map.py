"""The fast method at size: a radius of 100 km at 30 m, a tenth of that, and one worker against two.

    python benchmarks/large_map.py

The terrain is the sample's, mirrored until it is large enough.
"""

import multiprocessing
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from measure import hardware
from studies import SAMPLE_DEM, run_study, write_study, write_tif


def write_terrain(path: Path) -> None:
    with rasterio.open(SAMPLE_DEM) as file:
        heights = file.read(1)
    padding = [(0, size - has) for size, has in zip((7200, 8640), heights.shape, strict=True)]
    write_tif(path, np.pad(heights, padding, mode="reflect"), -101.2, 36, 1 / 3600)


def main() -> None:
    print(hardware())
    with tempfile.TemporaryDirectory() as scratch:
        # In a process of its own, since a child's peak memory starts from its parent's.
        writer = multiprocessing.Process(target=write_terrain, args=(Path(scratch) / "dem.tif",))
        writer.start()
        writer.join()
        print(f"{'radius km':>10}{'cells':>13}{'workers':>9}{'computing s':>13}{'process s':>11}{'peak MB':>9}")
        for radius_km, workers in ((1, 2), (31.62, 2), (100, 2), (100, 1)):  # the first compiles the kernels if need be
            coverage = {"method": "fast", "radius_km": radius_km, "resolution_m": 30, "profile_step_m": 30}
            site = {"lat": 35, "lon": -100}
            study = write_study(Path(scratch) / "study.toml", data={"terrain": "dem.tif"}, site=site, coverage=coverage)
            run = run_study(study, workers=workers)
            cells = run.summary["coverage"]["results"]["cells_with_values"]
            times = f"{run.computing_s:>13.1f}{run.process.wall_s:>11.1f}"
            print(f"{radius_km:>10}{cells:>13,}{workers:>9}{times}{run.process.peak_mb:>9.0f}", flush=True)


if __name__ == "__main__":
    main()
