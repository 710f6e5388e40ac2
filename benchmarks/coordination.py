"""Whole-process time and peak memory of 360-azimuth coordination studies with the built-in data.

Run: python benchmarks/coordination.py
The target for each is under 10 s and 1 GB on two cores; the exit status is 1 if one misses it.
"""

import sys
import tempfile

from measure import GEOPROP, hardware, measure

TARGET_S, TARGET_MB = 10, 1000
RECEIVE = "--frequency-mhz 4000 --gain-dbi 53 --direction receive --noise-temperature-k 80"
STATIONS = {
    "Cornwall": "--lat 50.05 --lon -5.18 --satellite-lon -18",
    "Cornwall, inclined arc": "--lat 50.05 --lon -5.18 --satellite-arc -60 50 --inclination-deg 3",
    "Kansas": "--lat 38.5 --lon -98.4 --satellite-lon -101",
    "Singapore": "--lat 1.35 --lon 103.82 --satellite-lon 88",
    "Crete": "--lat 35.33 --lon 25.28 --satellite-lon 39",
    "Fiji": "--lat -18.12 --lon 178.45 --satellite-lon -177",
    "85 N, tracking": "--lat 85 --lon 20 --min-elevation-deg 5",
}


def main() -> int:
    print(f"{hardware()}\n\n| Station | Wall, s | CPU, s | Peak, MB |\n|---|---|---|---|")
    missed = False
    for name, options in STATIONS.items():
        with tempfile.TemporaryDirectory() as out:
            run = measure([*GEOPROP, "contour", *options.split(), *RECEIVE.split(), "--out", out, "--quiet"])
        print(f"| {name} | {run.wall_s:.1f} | {run.cpu_s:.1f} | {run.peak_mb:.0f} |", flush=True)
        missed |= run.wall_s >= TARGET_S or run.peak_mb >= TARGET_MB
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
