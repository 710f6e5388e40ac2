"""31 S, 113 E is latitude -31 and longitude 113, in every input and output."""

import csv
import json
import zipfile

import numpy as np
import pytest
from support.studies import cell_places, read, run, write_raster


def test_south_and_east_keep_their_signs_from_input_to_output(tmp_path):
    (tmp_path / "sites.csv").write_text("name,lat,lon,height_m,frequency_mhz,erp_w\nB,S31,E113.02,40,600,1\n", "utf-8")
    (tmp_path / "places.csv").write_text("name,lon,lat\nFarm,113°0'36\"E,31°0'36\"S\n", "utf-8")
    result = run(
        tmp_path,
        write_raster(tmp_path / "dem.tif", 50, -31, 113),
        site={"lat": "31 S", "lon": "113 E"},
        data={"sites": "sites.csv", "points": "places.csv"},
        coverage={"radius_km": 3},
    )
    strongest = np.nanargmax(read(result, "field_strength"))
    assert [axis.flat[strongest] for axis in cell_places(result, "field_strength")] == pytest.approx(
        [-31, 113], abs=0.002
    )
    sites = result.summary["coverage"]["method"]["transmitters"]
    assert [(site["lat"], site["lon"]) for site in sites] == [(-31, 113), (-31, 113.02)]
    markers = json.loads((result.folder / "site_markers.geojson").read_bytes())["features"]
    assert [marker["geometry"]["coordinates"] for marker in markers] == [[113, -31], [113.02, -31]]
    with zipfile.ZipFile(result.folder / "maps.kmz") as kmz:
        assert b"<coordinates>113.0000000,-31.0000000<" in kmz.read("doc.kml")
    with (result.folder / "points.csv").open(encoding="utf-8-sig") as file:
        assert [(float(row["lat"]), float(row["lon"])) for row in csv.DictReader(file)] == [(-31.01, 113.01)]
