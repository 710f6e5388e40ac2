"""Records of how a result was made."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from geoprop._errors import InputError
from workflows._study.schema import Study


def portable(record: Any, study: Study) -> Any:
    """A record or a message, with paths under the study's folder relative to it, as the user wrote them."""
    if isinstance(record, Mapping):
        return {key: portable(value, study) for key, value in record.items()}
    if isinstance(record, list | tuple):
        return [portable(value, study) for value in record]
    prefix = f"{study._folder}{os.sep}"
    if not (isinstance(record, str | Path) and prefix in (text := str(record))):
        return record
    shorter = re.sub(rf"(?<![^\s\"'(\[]){re.escape(prefix)}", "", text)  # where a word starts, so not within a URL
    return shorter.replace(os.sep, "/") if text.startswith(prefix) else shorter


@contextmanager
def portable_errors(study: Study | None, lead: str = "") -> Iterator[None]:
    """Refusals start with `lead`, and name files as the study does."""
    try:
        yield
    except InputError as error:
        if study is None or study._file is None:  # with no study file, it is less plain where a relative path starts
            raise
        raise InputError(lead + portable(str(error), study)) from error
