"""Records of how a result was made."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from workflows._study.schema import Study


def portable(record: Any, study: Study) -> Any:
    """The record with paths under the study's folder made relative to it, as the user wrote them."""
    if isinstance(record, Mapping):
        return {key: portable(value, study) for key, value in record.items()}
    if isinstance(record, list | tuple):
        return [portable(value, study) for value in record]
    prefix = f"{study._folder}{os.sep}"
    if isinstance(record, str | Path) and str(record).startswith(prefix):
        return str(record).removeprefix(prefix).replace(os.sep, "/")
    return record
