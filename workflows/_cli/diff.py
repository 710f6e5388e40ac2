"""`geoprop diff`."""

from pathlib import Path
from typing import Annotated

import typer

from workflows._cli.common import Out, Quiet, warn


def diff(
    run_a: Annotated[Path, typer.Argument(metavar="RUN_A", help="The results before.", show_default=False)],
    run_b: Annotated[Path, typer.Argument(metavar="RUN_B", help="The results after.", show_default=False)],
    out: Out = None,
    quiet: Quiet = False,
) -> None:
    """Compare the result folders of two coverage runs: B minus A, coverage gained and lost, and changed inputs.

    Neither run is changed. The comparison goes to a folder beside B, named after both.
    """
    from workflows._analysis.diff.compare import KEY, compare_runs
    from workflows._progress import Bars, Silent

    result = compare_runs(run_a, run_b, out, Silent() if quiet else Bars())
    warn(result.warnings)
    if quiet:
        return
    figures = result.summary[KEY]["results"]
    field = figures["differences"][0]
    print(f"Changed inputs: {len(figures['changed_inputs'])}.")
    if field["cells_compared"]:
        print(
            f"Field strength, B minus A: {field['mean_db']:+.2f} dB on average, from {field['least_db']:+.2f} to "
            f"{field['greatest_db']:+.2f} dB; {field['cells_changed']:,} of {field['cells_compared']:,} cells changed."
        )
    for row in figures["coverage_change"]:
        key, level = next(iter(row.items()))
        print(f"At {key} {level:g}: {row['gained_km2']:,.2f} km2 gained, {row['lost_km2']:,.2f} km2 lost.")
    print(f"Start with {result.folder / 'report.html'}")
