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
from studies import SAMPLE_DEM, take_turns, write_study, write_tif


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
        cases, site = {}, {"lat": 35, "lon": -100}
        for radius_km, workers in ((31.62, 2), (100, 2), (100, 1)):
            coverage = {"method": "fast", "radius_km": radius_km, "resolution_m": 30, "profile_step_m": 30}
            study = Path(scratch) / f"study_{len(cases)}.toml"
            write_study(study, data={"terrain": "dem.tif"}, site=site, coverage=coverage)
            cases[f"{radius_km:>10}{workers:>9}"] = study, workers
        print(f"{'radius km':>10}{'workers':>9}{'cells':>13}{'computing s':>13}{'process s':>11}{'peak MB':>9}")
        for label, run in take_turns(cases, rounds=3).items():
            cells = run.summary["coverage"]["results"]["cells_with_values"]
            print(f"{label}{cells:>13,}{run.computing_s:>13.1f}{run.process.wall_s:>11.1f}{run.process.peak_mb:>9.0f}")


if __name__ == "__main__":
    main()
