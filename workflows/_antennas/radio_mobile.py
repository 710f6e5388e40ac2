"""Radio Mobile .ant files: one relative level in dB a line, for each degree of azimuth and then of elevation."""

from pathlib import Path

import numpy as np

from geoprop._antenna import Cut
from geoprop._errors import InputError
from workflows._antennas.cuts import Line, PatternFile, attenuation, columns_of, vertical_halves


def read_ant(path: Path, lines: list[Line]) -> PatternFile:
    (levels_db,) = columns_of(lines, 1)
    if len(lines) not in (360, 540, 541, 720):
        raise InputError(f"{path.name} has {len(lines)} values, but a Radio Mobile file has 360, 540, 541 or 720.")
    losses_db = attenuation(levels_db, [line.place for line in lines], negative=True)
    result = PatternFile("Radio Mobile", [path], horizontal=Cut(np.arange(360), losses_db[:360]))
    from_zenith = losses_db[360:]
    if len(from_zenith) == 360:
        result.vertical, result.rear = vertical_halves(Cut(np.arange(360) - 90, from_zenith))
    elif len(from_zenith):
        result.vertical = Cut(90 - np.arange(len(from_zenith)), from_zenith)
    return result
