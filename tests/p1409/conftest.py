import csv
from types import SimpleNamespace

import pytest


def _value(text):
    try:
        return float(text) if text else None
    except ValueError:
        return text


@pytest.fixture
def reference(shared):
    """Reads a table of test values as rows with attributes."""

    def read(name):
        with (shared / "reference" / "p1409" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
            rows = [SimpleNamespace(**{key: _value(text) for key, text in row.items()}) for row in csv.DictReader(file)]
        assert rows
        return rows

    return read
