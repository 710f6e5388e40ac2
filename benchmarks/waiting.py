"""How long the small things take, as whole processes: help, a check, a first run and a later one.

python benchmarks/waiting.py
"""

import os
import statistics
import tempfile
from pathlib import Path

from measure import GEOPROP, hardware, measure
from studies import SAMPLE_DEM, write_study


def main() -> None:
    print(hardware())
    with tempfile.TemporaryDirectory() as scratch:

        def show(label: str, words: list, repeats: int, cache: str) -> None:
            settings = os.environ | {"GEOPROP_CACHE_DIR": str(Path(scratch) / cache)}
            seconds = statistics.median(measure([*GEOPROP, *words], env=settings).wall_s for _ in range(repeats))
            print(f"{label:<44}{seconds:6.2f} s", flush=True)

        show("geoprop --help", ["--help"], 5, "unused")
        for method in ("exact", "fast"):
            coverage = {"method": method, "radius_km": 10, "resolution_m": 60}
            site = {"lat": 34.1345, "lon": -118.3215}
            study = write_study(
                Path(scratch) / "study.toml", data={"terrain": SAMPLE_DEM}, site=site, coverage=coverage
            )
            show(f"{method}: check", ["check", study], 5, method)
            show(f"{method}: first run, compiling", ["run", study], 1, method)
            show(f"{method}: 10 km at 60 m, with report", ["run", study], 5, method)


if __name__ == "__main__":
    main()
