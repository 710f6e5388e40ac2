"""What a user runs: study files, coverage, coordination, single paths, outputs and the command line.

>>> result = run_study(load_study("study.toml"), out="results")  # doctest: +SKIP
"""

from typing import TYPE_CHECKING

from geoprop._lazy import lazy_names

if TYPE_CHECKING:
    from workflows._run import Result, run_study
    from workflows._study.load import load_study
    from workflows._study.schema import Study
else:
    __getattr__ = lazy_names(
        __name__, {"_run": ["Result", "run_study"], "_study.load": ["load_study"], "_study.schema": ["Study"]}
    )

__all__ = ["Result", "Study", "load_study", "run_study"]
