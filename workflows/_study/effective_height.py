"""The forms in which a study gives a transmitter's effective height."""

import math
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationInfo

from geoprop._errors import InputError
from workflows._study.table_file import TableFile


def _number(value: Any) -> float:
    if isinstance(value, bool) or not math.isfinite(float(value)):
        raise ValueError
    return float(value)


def _pairs(value: dict[Any, Any] | list[Any] | tuple[Any, ...]) -> Any:
    if isinstance(value, dict):
        return value.items()
    if any(isinstance(entry, list | tuple) for entry in value):
        return value
    if len(value) in (13, 25, 37, 73, 361):
        raise InputError(f"effective_height_m has {len(value)} values. Leave out the last if it repeats north.")
    return [(360 * index / len(value), entry) for index, entry in enumerate(value)]


def _number_pairs_or_file(value: Any, info: ValidationInfo) -> Any:
    if isinstance(value, TableFile) or (isinstance(value, dict) and "source" in value):
        return TableFile.model_validate(value, context=info.context)
    try:
        if not isinstance(value, dict | list | tuple):
            return None if value is None else _number(value)
        if pairs := tuple((_number(azimuth), _number(height)) for azimuth, height in _pairs(value)):
            return pairs
    except InputError:
        raise
    except (TypeError, ValueError):
        if isinstance(value, str | Path):
            return TableFile.model_validate(value, context=info.context)
    raise InputError(
        "effective_height_m must be one height, the name of a table file, or pairs of azimuth and height such as "
        "[[0, 150], [90, 210], [180, 95], [270, 120]]."
    )


EffectiveHeight = Annotated[
    float | tuple[tuple[float, float], ...] | TableFile | None, BeforeValidator(_number_pairs_or_file)
]
