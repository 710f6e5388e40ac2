"""The contract between a run and its jobs: coverage, coordination and platforms."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from workflows._output.products import Outcome


class Progress(Protocol):
    def task(self, label: str, total: float | None = None) -> AbstractContextManager[Callable[[float], None]]:
        """Show a bar, or a spinner if there is no total; the function that it yields advances the bar."""


@dataclass(frozen=True)
class Context:
    staging: Path  # results are written here under their final names, and published together
    scratch: Path  # survives a killed run, and is removed after a finished one
    workers: int
    scheduler: str | None
    progress: Progress


class Job(Protocol):
    """Work that has passed its checks. Making a job computes nothing and loads no kernels."""

    def describe(self) -> dict[str, str]:
        """Labelled lines for `geoprop check`: the data found and the size of the job."""

    def warnings(self) -> list[str]:
        """What is known before computing; the outcome repeats it."""

    def run(self, context: Context) -> Outcome: ...
