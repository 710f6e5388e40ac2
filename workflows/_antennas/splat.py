"""SPLAT! patterns: an .az and an .el file of one name, each with angles and field ratios."""

from pathlib import Path

import numpy as np

from geoprop._antenna import Cut, Mounting
from geoprop._arrays import Floats
from geoprop._errors import InputError
from workflows._antennas.cuts import Line, PatternFile, columns_of, full_circle, read_lines

NULL_DB = 60  # stands for a field of 0


def splat_files(path: Path) -> dict[str, Path]:
    """The file named and its partner, if there is one, by lower-case suffix."""
    files = {path.suffix.lower(): path}
    for suffix in (".az", ".AZ", ".el", ".EL"):
        if path.with_suffix(suffix).is_file():
            files.setdefault(suffix.lower(), path.with_suffix(suffix))
    return files


def read_splat(path: Path) -> PatternFile:
    files = splat_files(path)
    result = PatternFile("SPLAT!", sorted(files.values()))
    rotation_deg = tilt_deg = tilt_azimuth_deg = 0.0
    if ".az" in files:
        first, angles, losses_db = _read(files[".az"])
        (rotation_deg,) = first.numbers(1)
        result.horizontal = full_circle(angles, losses_db, files[".az"].name)
    if ".el" in files:
        first, down_deg, losses_db = _read(files[".el"])
        tilt_deg, tilt_azimuth_deg = first.numbers(2)
        if tilt_deg == -10 and down_deg[0] > -10:
            raise InputError(f'{first.place} should hold the mechanical tilt and its azimuth, such as "0 0".')
        if np.abs(down_deg).max() > 90 or down_deg.min() > 0 or abs(tilt_deg) > 90:
            raise InputError(f"{files['.el'].name} needs a tilt and angles from -10 (up) to 90 (down) degrees.")
        if down_deg.max() < 90:
            result.warnings.append(
                f"{files['.el'].name} ends at {down_deg.max():g} degrees down; its last value holds below that."
            )
        result.vertical = Cut(-down_deg, losses_db)
    result.mounting = Mounting(rotation_deg % 360, tilt_deg, tilt_azimuth_deg % 360)
    for suffix, plane in ((".az", "horizontal"), (".el", "vertical")):
        if suffix not in files:
            result.warnings.append(f"{path.name} has no {suffix} file beside it, so it has no {plane} pattern.")
    return result


def _read(path: Path) -> tuple[Line, Floats, Floats]:
    """The first line, the angles and the attenuations."""
    lines = read_lines(path)
    if len(lines) < 3:
        raise InputError(f"{path.name} holds no SPLAT! pattern: one line of orientation, then angles and fields.")
    angles, fields = columns_of(lines[1:], 2)
    for line, field in zip(lines[1:], fields, strict=True):
        if not 0 <= field <= 1.01:
            raise InputError(f"{line.place}: {field:g} is not a field ratio from 0 to 1, which SPLAT! files hold.")
    return lines[0], angles, -20 * np.log10(np.clip(fields, 10 ** (-NULL_DB / 20), 1))
