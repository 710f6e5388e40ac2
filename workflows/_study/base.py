"""What all tables of the study file share."""

from pathlib import Path
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo


class Settings(BaseModel):
    """One table of the study file. A key's docstring is its description in the JSON Schema and the manual.

    A validator refuses a value by raising InputError; the loader adds the file and the table.
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )


def study_folder(info: ValidationInfo) -> Path:
    """The folder that relative paths start from."""
    return (info.context or {}).get("folder") or Path.cwd()


def _beside_study(path: Path, info: ValidationInfo) -> Path:
    return study_folder(info) / path.expanduser()


def _tidy_choice(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


StudyPath = Annotated[Path, AfterValidator(_beside_study)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
Positive = Annotated[float, Field(gt=0)]
Name = Annotated[str, Field(min_length=1, max_length=200, coerce_numbers_to_str=True)]

AnyCase = BeforeValidator(_tidy_choice)
"""Annotates a Literal so that letter case and stray spaces do not matter."""
