"""A profile file of either kind, as a route and the settings that come with it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geoprop._errors import InputError
from workflows._files.sg3 import Dataset, Sg3File, is_sg3, parse_sg3
from workflows._files.text import decode, read_bytes
from workflows._files.workbook import is_workbook
from workflows._path.profile_csv import read_profile, read_settings
from workflows._path.route import Place, Route


@dataclass(frozen=True)
class Reference:
    """The dataset of an SG3 file that a path is compared with."""

    file: Sg3File
    number: int  # from 1

    @property
    def dataset(self) -> Dataset:
        return self.file.datasets[self.number - 1]


def open_profile(
    path: Path, dataset: int | None, *, with_settings: bool
) -> tuple[Route, dict[str, Any], Reference | None]:
    data = read_bytes(path, setting="The profile")
    text = "" if is_workbook(data) else decode(data, path.name, warnings=[])
    if not is_sg3(text):
        if dataset is not None:
            raise InputError(f"{path.name} is a plain profile, which has no datasets. Leave out --dataset.")
        saved = read_settings(text, path)
        return read_profile(path), saved if with_settings else {}, None
    file = parse_sg3(text, path.name)
    source = {"profile": path.name, "format": "ITU-R Study Group 3"}
    route = Route(file.profile, _place(file.tx_lat, file.tx_lon), _place(file.rx_lat, file.rx_lon), source=source)
    count = len(file.datasets)
    if dataset is not None and not 1 <= dataset <= count:
        raise InputError(f"--dataset is {dataset}, but {path.name} has {count} of them, counted from 1.")
    if not with_settings:
        return route, {}, None
    settings = {"data": _given(delta_n=file.delta_n, n0=file.n0), "transmitter": {"name": path.stem[:200]}}
    if not count:
        return route, settings, None
    reference = Reference(file, dataset or 1)
    chosen = reference.dataset
    if count > 1 and dataset is None:
        route.notes.append(f"{path.name} has {count} datasets, and this is the first. Pick another with --dataset.")
    if chosen.polarization == "circular":
        route.notes.append("The dataset's polarisation is circular, which the models lack. Vertical is the default.")
    settings["transmitter"] |= _given(
        frequency_mhz=chosen.frequency_mhz,
        height_m=chosen.tx_height_m,
        polarization=None if chosen.polarization == "circular" else chosen.polarization,
        erp_dbw=chosen.erp_dbw,
    )
    settings["receiver"] = _given(height_m=chosen.rx_height_m, gain_dbi=chosen.rx_gain_dbi)
    settings["coverage"] = {"time_percent": chosen.time_percent}
    return route, settings, reference


def _place(lat: float | None, lon: float | None) -> Place | None:
    return None if lat is None or lon is None else (lat, lon)


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value is not None}
