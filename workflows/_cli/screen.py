"""`geoprop screen`: the loss or the size of an earth station's shielding screen."""

import json
import math
import re
from dataclasses import asdict
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from geoprop import InputError, p526
from geoprop.p526._link import EDITION

if TYPE_CHECKING:
    from geoprop.p526 import ShieldingScreen

_METHOD = f"ITU-R {EDITION}, section 5.1"
_LIMITS = "The screen is taken to be thin and opaque. Reflections and scatter round it are not included."


class Basis(StrEnum):
    minimum = "minimum"
    average = "average"


def _option(panel: str, text: str) -> Any:
    return typer.Option(help=text, rich_help_panel=panel)


def screen(
    frequency_mhz: Annotated[float, _option("Station", "Frequency of the interference.")],
    antenna_height_m: Annotated[float, _option("Station", "Height of the antenna's centre.")],
    distance_m: Annotated[float, _option("Screen", "From the antenna to the screen.")],
    height_m: Annotated[float | None, _option("Screen", "Height of the screen.")] = None,
    width_m: Annotated[float | None, _option("Screen", "Its width, centred on the interference.")] = None,
    loss_db: Annotated[float | None, _option("Screen", "Wanted loss: finds the height, the width or both.")] = None,
    basis: Annotated[Basis, _option("Screen", "Which loss must reach --loss-db.")] = Basis.minimum,
    horizon_deg: Annotated[float | None, _option("Interference", "Horizon that it comes over; 0 if left out.")] = None,
    interferer_km: Annotated[float | None, _option("Interference", "Or the distance to a source in view.")] = None,
    interferer_height_m: Annotated[float | None, _option("Interference", "Height of that source.")] = None,
    beam_elevation_deg: Annotated[float | None, _option("Station", "Checks that the main beam is clear.")] = None,
    beam_offset_deg: Annotated[float, _option("Station", "Beam's azimuth from the interference's.")] = 0,
    diameter_m: Annotated[float | None, _option("Station", "Diameter of the dish.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")] = False,
) -> None:
    """Size an earth station's shielding screen, or find the loss of a given one (P.526).

    All heights are above the ground at the antenna.

    \b
    The loss of a screen 8 m high and 12 m wide:
      geoprop screen --frequency-mhz 4000 --antenna-height-m 3 \\
        --distance-m 20 --height-m 8 --width-m 12

    \b
    The smallest screen for 20 dB, and whether a beam at 25 degrees clears it:
      geoprop screen --frequency-mhz 4000 --antenna-height-m 3 \\
        --distance-m 20 --loss-db 20 --beam-elevation-deg 25 --diameter-m 3.7

    \b
    The least height of a screen 30 m wide, against a mast 2 km away:
      geoprop screen --frequency-mhz 3700 --antenna-height-m 3 \\
        --distance-m 20 --loss-db 20 --width-m 30 \\
        --interferer-km 2 --interferer-height-m 35
    """
    inputs: dict[str, Any] = {
        "frequency_mhz": frequency_mhz,
        "antenna_height_m": antenna_height_m,
        "distance_m": distance_m,
        "height_m": height_m,
        "width_m": width_m,
        "loss_db": loss_db,
        "basis": basis.value,
        "horizon_deg": horizon_deg,
        "interferer_km": interferer_km,
        "interferer_height_m": interferer_height_m,
        "beam_elevation_deg": beam_elevation_deg,
        "beam_offset_deg": beam_offset_deg,
        "diameter_m": diameter_m,
    }

    def with_options(message: str) -> str:
        return re.sub(rf"\b({'|'.join(inputs)})\b", lambda name: "--" + name[0].replace("_", "-"), message)

    try:
        result = p526.shielding_screen(**inputs)
    except InputError as error:
        raise InputError(with_options(str(error))) from None
    warnings = [with_options(warning) for warning in result.warnings]
    if as_json:
        record = {"method": _METHOD, "limits": _LIMITS, "inputs": inputs, **asdict(result), "warnings": warnings}
        del record["edges"]["warnings"]
        typer.echo(json.dumps(_without_infinity(record), indent=2))
        return
    typer.echo(f"Shielding screen {distance_m:g} m from the antenna, at {frequency_mhz:g} MHz ({_METHOD})\n")
    for label, value in _rows(result):
        typer.echo(f"  {label:<20}{value}")
    typer.echo(f"\n{_LIMITS}")
    for warning in warnings:
        typer.echo(f"Warning: {warning}")


def _without_infinity(value: Any) -> Any:
    """JSON has no infinity, so what has no bound is null."""
    if isinstance(value, dict):
        return {key: _without_infinity(item) for key, item in value.items()}
    return None if value == math.inf else value


def _rows(result: "ShieldingScreen") -> list[tuple[str, str]]:
    endless = math.isinf(result.width_m)
    height = f"{result.height_m:.2f} m"
    if result.least_height_m is not None and not endless:
        height += f" (a wall without ends would need {result.least_height_m:.2f} m)"
    rows = [
        ("Height", height),
        ("Width", "without ends (give --width-m to count the sides)" if endless else f"{result.width_m:.2f} m"),
        ("Minimum loss", f"{result.minimum_loss_db:z.1f} dB"),
        ("Average loss", f"{result.average_loss_db:z.1f} dB"),
    ]
    if not endless:
        rows += [
            ("Top edge alone", f"{result.edges.top_db:.1f} dB"),
            ("Each side alone", f"{result.edges.left_db:.1f} dB"),
        ]
    arrival = f"elevation {result.arrival_deg:z.2f} degrees, {result.ray_height_m:.2f} m up at the screen"
    return [*rows, ("Interference", arrival), ("Main beam", _beam(result))]


def _beam(result: "ShieldingScreen") -> str:
    if result.tallest_clear_m is None:
        return "not checked (give --beam-elevation-deg)"
    if math.isinf(result.tallest_clear_m):
        return "clear: it points away from the screen"
    limit = f"a screen up to {math.floor(100 * result.tallest_clear_m) / 100:.2f} m high stays under it"
    return f"clear: {limit}" if result.beam_clear else f"BLOCKED: only {limit}"
