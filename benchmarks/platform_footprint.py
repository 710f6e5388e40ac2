"""A million cells of a platform's footprint over terrain, as a whole process. The target is 30 s.

Run: python benchmarks/platform_footprint.py
"""

import json
import tempfile
from pathlib import Path

import numpy as np
import rasterio
from measure import GEOPROP, hardware, measure
from rasterio.transform import from_origin

TARGET_S = 30
SAMPLE = Path(__file__).resolve().parent.parent / "sample_data" / "los_angeles_glo30.tif"

STUDY = """
[data]
terrain = "{terrain}"
missing_terrain = "sea"

[[platform]]
name = "Bench"
lat = 34.2
lon = {lon}
altitude_m = 20000
frequency_mhz = 28000
eirp_dbw = 40

[footprint]
{footprint}
"""
CITY = "bounds = [-118.74, 34.01, -118.01, 34.39]\nresolution_m = 53\n"
REGION = "radius_km = 565\nresolution_m = 1000\n"


def write_mountains(path: Path) -> Path:
    """The sample's relief, doubled in height and mirrored over 14 x 11 degrees at 9 arcseconds."""
    with rasterio.open(SAMPLE) as sample:
        heights = 2 * sample.read(1)[::9, ::9]
    heights = np.pad(heights, ((0, 4400 - heights.shape[0]), (0, 5600 - heights.shape[1])), mode="symmetric")
    layout = {"height": 4400, "width": 5600, "crs": "EPSG:4326", "transform": from_origin(-125.4, 39.7, 0.0025, 0.0025)}
    with rasterio.open(path, "w", driver="GTiff", count=1, dtype=heights.dtype, tiled=True, **layout) as raster:
        raster.write(heights, 1)
    return path


def main() -> None:
    print(hardware())
    slowest_s = 0.0
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        mountains = write_mountains(folder / "mountains.tif")
        cases = {
            "(compiling, if need be)": (SAMPLE, -118.4, "radius_km = 2"),
            "service, platform overhead": (SAMPLE, -118.4, CITY + 'purpose = "service"'),
            "interference, platform 300 km away": (SAMPLE, -121.6, CITY + "time_percent = 1"),
            "interference, mountains to the horizon": (mountains, -118.4, REGION + "time_percent = 1"),
            "P.528 to the horizon": (mountains, -118.4, REGION + 'method = "p528"'),
        }
        for label, (terrain, lon, footprint) in cases.items():
            study = folder / "study.toml"
            study.write_text(STUDY.format(terrain=terrain.as_posix(), lon=lon, footprint=footprint), encoding="utf-8")
            run = measure([*GEOPROP, "run", study, "--out", folder / "out", "--quiet"])
            summary = json.loads((folder / "out" / "summary.json").read_text(encoding="utf-8"))
            cells = summary["platforms"]["results"]["platforms"][0]["cells"]
            print(f"{label:40}{cells:>10,} cells {run.wall_s:6.1f} s {run.cpu_s:6.1f} s of CPU {run.peak_mb:5.0f} MB")
            slowest_s = max(slowest_s, run.wall_s)
    if slowest_s > TARGET_S:
        raise SystemExit(f"Slower than the target of {TARGET_S} s.")


if __name__ == "__main__":
    main()
