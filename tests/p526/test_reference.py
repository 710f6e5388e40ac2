import json
import math

import pytest
from support.p526 import DATA, PROFILES

from geoprop import Profile, p526

CASES = [json.loads(line) for line in (DATA / "cases.jsonl").read_text(encoding="utf-8").splitlines()]
KEYWORDS = {
    "f_mhz": "frequency_mhz",
    "d_km": "distance_km",
    "ae_km": "effective_radius_km",
    "eps_r": "permittivity",
    "sigma_s_m": "conductivity_s_m",
    "pol": "polarization",
    "htg_m": "tx_height_m",
    "hrg_m": "rx_height_m",
    "h_m": "height_m",
    "x_m": "offset_m",
    "y_m": "drop_m",
    "v": "nu",
}


def compute(case, profiles):
    """The case's results, in the order of its expected values."""
    given = {KEYWORDS.get(key, key): value for key, value in case["inputs"].items()}
    if given.get("polarization") in ("h", "v"):
        given["polarization"] = {"h": "horizontal", "v": "vertical"}[given["polarization"]]
    match method := case["method"]:
        case "fresnel_integral":
            return [p526.fresnel_integral(**given).real, p526.fresnel_integral(**given).imag]
        case "fresnel_radius":
            return [p526.fresnel_radius_m(zone=given.pop("n"), **given)]
        case "penumbra_width" | "smoothness_limit" | "obstacle_radius":
            return [getattr(p526, f"{method}_m")(**given)]
        case "knife_edge_v":
            return [p526.knife_edge_loss_db(**given, exact=True), p526.knife_edge_loss_db(**given)]
        case "knife_edge":
            edge = p526.knife_edge(**given)
            return [edge.nu, edge.exact_loss_db, edge.loss_db]
        case "finite_screen":
            screen = p526.finite_screen(**given)
            return [screen.minimum_loss_db, screen.average_loss_db]
        case "smooth_earth":
            given |= {"tx_height_m": given.pop("h1_m"), "rx_height_m": given.pop("h2_m")}
        case "double_edge_similar" | "double_edge_dominant":
            method, _, given["method"] = method.rpartition("_")
            given |= {"height1_m": given.pop("h1_m"), "height2_m": given.pop("h2_m")}
        case "cascaded_cylinders" | "delta_bullington":
            given["profile"] = profiles[given["profile"]]
        case "rectangular_aperture" | "rectangular_screen":
            given["rectangles_m"] = [
                [sign * math.inf if side is None else side for side, sign in zip(sides, (-1, 1, -1, 1), strict=True)]
                for sides in given["rectangles_m"]
            ]
        case "utd_wedge":
            return [-p526.wedge(interior_angle_deg=360 - 180 * given.pop("n"), **given).loss_db]
    return [getattr(p526, method)(**given).loss_db]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_synthetic_case(case):
    assert compute(case, PROFILES) == pytest.approx(list(case["expected"].values()), abs=case["tolerance"])


def test_every_case_with_those_on_the_itu_profile(shared):
    reference = json.loads((shared / "reference" / "p526" / "cases.json").read_text(encoding="utf-8"))
    profiles = {name: Profile(points["d_km"], points["h_m"]) for name, points in reference["profiles"].items()}
    assert len(reference["cases"]) == 107
    for case in reference["cases"]:
        expected = pytest.approx(list(case["expected"].values()), abs=case["tolerance"])
        assert compute(case, profiles) == expected, case["id"]
