import json
from pathlib import Path

from geoprop import Profile

DATA = Path(__file__).parent.parent / "data" / "p526"
PROFILES = {
    name: Profile(points["d_km"], points["h_m"])
    for name, points in json.loads((DATA / "profiles.json").read_text(encoding="utf-8")).items()
}
