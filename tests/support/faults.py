"""A folder with a small study of each kind, for running whole commands."""

from pathlib import Path

from support.studies import hills, write_raster

COVERAGE = """
[data]
terrain = "dem.tif"
land_cover = { source = "cover.tif", legend = "worldcover" }
population = "people.tif"
points = "points.csv"
zones = "inland"
[[transmitter]]
lat = 45
lon = 10
height_m = 40
frequency_mhz = 600
erp_kw = 1
[coverage]
radius_km = 2
resolution_m = 200
thresholds_dbuv_m = [60]
"""
POINTS = "name,lat,lon\nFarm,45.01,10.01\n"


def write_inputs(folder):
    for name, values, dtype in ("dem", hills, "float32"), ("cover", 10, "uint8"), ("people", 3, "float32"):
        write_raster(folder / f"{name}.tif", values, half_deg=0.06, dtype=dtype)
    (folder / "points.csv").write_text(POINTS, encoding="utf-8")
    (folder / "study.toml").write_text(COVERAGE, encoding="utf-8")


def contents(folder):
    """Every file but geoprop's hidden records."""
    files = (path for path in Path(folder).rglob("*") if path.is_file() and ".geoprop" not in path.parts)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}
