"""Collecting what is wrong with a table, so that it is all reported at once."""

from collections import defaultdict

from geoprop._errors import InputError

_IN_FULL = 40


def row_ranges(numbers: list[int]) -> str:
    """Row numbers in short: "2-5, 9"."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


class Faults:
    """The faults of one file, by row and column."""

    def __init__(self, name: str, row_word: str = "row") -> None:
        self.name = name
        self.row_word = row_word
        self._faults: dict[int, dict[str, tuple[str, str | None]]] = {}  # cause and advice, by row and column

    def add(self, row: int, heading: str | None, cause: str, advice: str | None = None) -> None:
        """Record a cell's first fault, or one of the whole row. Advice is given once, after all the faults."""
        column = f', column "{heading}"' if heading else ""
        self._faults.setdefault(row, {}).setdefault(column, (cause.rstrip("."), advice))

    def has(self, row: int) -> bool:
        return row in self._faults

    def forget(self, rows: set[int]) -> None:
        """Drop the faults of rows that are not used after all."""
        self._faults = {row: faults for row, faults in self._faults.items() if row not in rows}

    def message(self) -> str:
        """Every faulty row and column: the first in full, the rest by number. Empty if there is none."""
        faults = [(row, column, *fault) for row in sorted(self._faults) for column, fault in self._faults[row].items()]
        lines = [
            f"{self.name}, {self.row_word} {row}{column}: {cause}{'' if cause.endswith('?') else '.'}"
            for row, column, cause, _ in faults[:_IN_FULL]
        ]
        rest = defaultdict(list)
        for row, column, cause, _ in faults[_IN_FULL:]:
            rest[column].append((row, cause))
        for column, more in rest.items():
            numbers = row_ranges([row for row, _ in more])
            lines.append(f"{self.name}{column}: also {self.row_word}s {numbers} (the first: {more[0][1]}).")
        return "\n".join([*lines, *dict.fromkeys(advice for *_, advice in faults if advice)])

    def check(self) -> None:
        if message := self.message():
            raise InputError(message)
