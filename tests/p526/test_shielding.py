import json
import math
import re
import shlex

import pytest
import typer
from typer.testing import CliRunner

from geoprop import InputError, p526
from workflows._cli.screen import screen

SITE = {"frequency_mhz": 4000, "antenna_height_m": 3, "distance_m": 20}
COMMAND = "--frequency-mhz 4000 --antenna-height-m 3 --distance-m 20 "


def shield(**options):
    return p526.shielding_screen(**SITE | options)


def run(arguments):
    app = typer.Typer()
    app.command()(screen)
    return CliRunner().invoke(app, shlex.split(arguments), catch_exceptions=False).output


def test_a_given_screen_matches_the_reference_case():
    level_m = 3 + 5020**2 / 17e6  # level with the antenna, once the Earth has curved away
    result = shield(height_m=6, width_m=8, interferer_km=5.02, interferer_height_m=level_m)
    assert (result.minimum_loss_db, result.average_loss_db) == pytest.approx((15.69497, 20.38136), abs=1e-4)


def test_a_raised_horizon_lifts_the_ray():
    grazed_m = 3 + 20 * math.tan(math.radians(5))
    assert shield(height_m=grazed_m, horizon_deg=5).minimum_loss_db == pytest.approx(6.033, abs=1e-3)


def test_an_interferer_below_the_horizon_arrives_along_it():
    result = shield(height_m=8, interferer_km=200, interferer_height_m=30)
    assert result.arrival_deg == pytest.approx(-math.degrees(math.sqrt(6 / 8.5e6)))
    assert "below a smooth Earth's horizon" in result.warnings[0]


@pytest.mark.parametrize("basis", ["minimum", "average"])
@pytest.mark.parametrize("fixed", [{"width_m": 30}, {"width_m": math.inf}, {"height_m": 12}])
@pytest.mark.parametrize("source", [{"horizon_deg": 4}, {"interferer_km": 0.3, "interferer_height_m": 20}])
def test_the_size_found_is_enough_and_a_centimetre_less_is_not(basis, fixed, source):
    found = shield(loss_db=20, basis=basis, **fixed, **source)
    size = {"height_m": found.height_m, "width_m": found.width_m}
    (free,) = size.keys() - fixed.keys()
    smaller = shield(**size | {free: size[free] - 0.01}, **source)
    assert getattr(smaller, f"{basis}_loss_db") < 20 <= getattr(found, f"{basis}_loss_db")


def test_with_neither_side_given_the_area_is_least():
    best = shield(loss_db=20)
    assert best.minimum_loss_db == pytest.approx(20, abs=0.05)
    assert best.least_height_m == shield(loss_db=20, width_m=math.inf).height_m
    for width_m in (0.9 * best.width_m, 1.1 * best.width_m):
        assert shield(loss_db=20, width_m=width_m).height_m * width_m > best.height_m * best.width_m


def test_the_beams_underside_is_that_of_a_cone():
    under = math.radians(25) - math.asin(1.22 * 0.0749481 / 3.7)
    tallest_m = 3 + 20 * math.tan(under) - 1.85 / math.cos(under)
    beam = {"beam_elevation_deg": 25, "diameter_m": 3.7, "width_m": 12}
    assert shield(height_m=8, **beam).tallest_clear_m == pytest.approx(tallest_m, abs=1e-3)
    assert shield(height_m=tallest_m - 0.01, **beam).beam_clear is True
    assert shield(height_m=tallest_m + 0.01, **beam).beam_clear is False
    assert shield(height_m=8).beam_clear is None


@pytest.mark.parametrize(
    ("offset_deg", "width_m", "clear"), [(10, 12, False), (45, 12, True), (-45, 60, False), (180, math.inf, True)]
)
def test_a_low_beam_may_pass_beside_the_screen(offset_deg, width_m, clear):
    result = shield(height_m=10, width_m=width_m, beam_elevation_deg=5, beam_offset_deg=offset_deg, diameter_m=3)
    assert result.beam_clear is clear


def test_the_dishs_size_is_minded():
    assert "rim" in shield(height_m=4, diameter_m=4).warnings[0]
    assert "--diameter-m" in run(COMMAND + "--height-m 5 --beam-elevation-deg 30")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "Give --height-m"),
        ("--height-m 8 --width-m 9 --loss-db 20", "leave out --height-m or --width-m"),
        ("--height-m 4 --loss-db 20", "at least 4.95 m high"),  # nu = 2.248, over 1.1552 a metre
        ("--width-m 2 --loss-db 20", "at least 7.91 m wide"),  # nu = 4.563 on each side
        ("--loss-db 90", "--loss-db is 90"),
        ("--height-m nan", "--height-m is nan"),
        ("--height-m 8 --interferer-km 2", "both --interferer-km and --interferer-height-m"),
        ("--height-m 8 --interferer-km 0.01 --interferer-height-m 5", "--interferer-km is 0.01"),
        ("--height-m 8 --interferer-km 0.1 --interferer-height-m 500", "79 degrees"),
        ("--height-m 8 --interferer-km 2 --interferer-height-m 5 --horizon-deg 1", "not both"),
        ("--height-m 8 --horizon-deg -20", "under the screen's foot"),
    ],
)
def test_mistakes_name_the_options(options, message):
    with pytest.raises(InputError, match=message):
        run(COMMAND + options)


def test_the_table_gives_the_verdict_on_the_beam():
    assert "BLOCKED" in run(COMMAND + "--loss-db 20 --beam-elevation-deg 8 --diameter-m 3.7")
    assert "clear: a screen up to 9.71 m" in run(COMMAND + "--loss-db 20 --beam-elevation-deg 25 --diameter-m 3.7")
    assert "points away" in run(COMMAND + "--loss-db 20 --beam-elevation-deg 25 --beam-offset-deg 170")


def test_json_is_strict_even_for_a_wall_without_ends():
    record = json.loads(run(COMMAND + "--height-m 4.95 --json"), parse_constant=pytest.fail)
    assert (record["width_m"], record["inputs"]["height_m"], record["warnings"]) == (None, 4.95, [])
    assert record["minimum_loss_db"] == pytest.approx(20, abs=0.05)


def test_the_examples_in_the_help_run():
    examples = re.findall(r"geoprop screen (.*)", screen.__doc__.replace("\\\n", ""))
    assert len(examples) == 3
    for example in examples:
        assert "Minimum loss" in run(example)
