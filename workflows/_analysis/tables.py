"""One table in summary.json, in the report and as CSV."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from workflows._files.csv_writer import write_csv
from workflows._output.products import Outcome, Table

Row = dict[str, Any]


def add_table(
    outcome: Outcome, folder: Path, key: str, title: str, rows: Sequence[Row], unshown: Collection[str] = ()
) -> None:
    """The rows have the same keys. The report leaves out those of `unshown`, to fit the page."""
    outcome.results[key] = rows
    write_csv(folder / f"{key}.csv", list(rows[0]), [list(row.values()) for row in rows])
    shown = [heading for heading in rows[0] if heading not in unshown]
    outcome.tables.append(Table(title, shown, [[row[heading] for heading in shown] for row in rows]))
