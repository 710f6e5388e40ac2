"""Notes on the ground that was read. Each read words its own figures, so like notes are known by their kind."""

from collections.abc import Iterable
from typing import Self

VOIDS, GAPS = "voids", "gaps"


class Note(str):
    """Text with a kind. Plain text is a kind of its own."""

    kind: str

    def __new__(cls, text: str, kind: str = "") -> Self:
        note = super().__new__(cls, text)
        note.kind = kind or text
        return note


def kind_of(note: str) -> str:
    return note.kind if isinstance(note, Note) else note


def without_missing(notes: Iterable[str]) -> list[str]:
    """For paths that met no void or gap: those notes count the whole box that was read."""
    return [note for note in notes if kind_of(note) not in (VOIDS, GAPS)]


def by_kind(notes: Iterable[str]) -> list[list[str]]:
    """The different wordings of each kind, in the order given."""
    groups: dict[str, list[str]] = {}
    for note in notes:
        if note not in (group := groups.setdefault(kind_of(note), [])):
            group.append(note)
    return list(groups.values())
