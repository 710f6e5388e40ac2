"""What the codes of a land-cover raster mean."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from geoprop._errors import InputError, did_you_mean, require_range

MAX_CLASSES = 254
MAX_HEIGHT_M = 1000.0

CATEGORIES = {
    "water": (1, 0.0),
    "open": (2, 0.0),
    "suburban": (3, 10.0),
    "urban": (4, 15.0),
    "trees": (4, 15.0),
    "dense_urban": (5, 20.0),
}
"""By name, the number of each ground-cover category of ITU-R P.1812 and its clutter height in metres (Table 2)."""


@dataclass(frozen=True)
class CoverClass:
    """`category` is P.1812's: 1 water, 2 open, 3 suburban, 4 urban or trees, 5 dense urban."""

    label: str
    category: int
    height_m: float
    trees: bool = False

    def __post_init__(self) -> None:
        require_range(f'The category of "{self.label}"', self.category, 1, 5, model="a land-cover class")
        require_range(f'height_m of "{self.label}"', self.height_m, 0, MAX_HEIGHT_M, model="a land-cover class")

    @property
    def category_name(self) -> str:
        """Its key in CATEGORIES."""
        return "trees" if self.trees else next(name for name, kind in CATEGORIES.items() if kind[0] == self.category)


def cover_class(label: str, category: str, height_m: float | None = None) -> CoverClass:
    """A class by the name of its category, with the category's height unless one is given."""
    if category not in CATEGORIES:
        raise InputError(
            f'The category of "{label}" is "{category}", but it must be one of {", ".join(CATEGORIES)}.'
            + did_you_mean(category, CATEGORIES)
        )
    number, default_m = CATEGORIES[category]
    return CoverClass(label, number, default_m if height_m is None else height_m, trees=category == "trees")


@dataclass(frozen=True)
class Legend:
    """Classes by their code in the raster. `nodata` are codes that mean no data, whatever the file declares."""

    name: str
    classes: dict[int, CoverClass]
    nodata: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        if not 1 <= len(self.classes) <= MAX_CLASSES:
            raise InputError(f"The legend {self.name} has {len(self.classes)} classes, but needs 1 to {MAX_CLASSES}.")

    def with_heights(self, heights_m: Mapping[Any, float]) -> "Legend":
        """New heights by category name or by code (a number, or its digits). A code wins over its category.

        Codes that stand for the very same class, as CORINE's 311 and 23 do, change together unless both are given.
        """
        by_category: dict[str, float] = {}
        by_code: dict[int, float] = {}
        for key, height_m in heights_m.items():
            word = str(key).strip().lower().replace(" ", "_").replace("-", "_")
            if word in CATEGORIES:
                by_category[word] = height_m
            elif (code := {str(code): code for code in self.classes}.get(str(key).strip())) is not None:
                by_code[code] = height_m
            else:
                raise InputError(
                    f'A land-cover height is given for "{key}", which is neither a category ({", ".join(CATEGORIES)}) '
                    f"nor a code of the legend {self.name} ({', '.join(map(str, sorted(self.classes)))})."
                    + did_you_mean(word, CATEGORIES)
                )
        by_class = {id(self.classes[code]): height_m for code, height_m in by_code.items()}

        def height(code: int, old: CoverClass) -> float:
            return by_code.get(code, by_class.get(id(old), by_category.get(old.category_name, old.height_m)))

        classes = {code: replace(old, height_m=float(height(code, old))) for code, old in self.classes.items()}
        return replace(self, classes=classes)
