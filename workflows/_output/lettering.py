"""Text on pictures."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from PIL import ImageFont

from workflows._output.plain import printable

INK, MUTED, PAPER = (28, 36, 48), (96, 106, 120), (255, 255, 255)

Font = ImageFont.FreeTypeFont | ImageFont.ImageFont


@cache
def font(size: int, *, bold: bool = False) -> Font:
    """DejaVu Sans, which matplotlib ships; it is found without the slow import."""
    package = find_spec("matplotlib")
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    path = Path(package.origin if package and package.origin else "").parent / "mpl-data" / "fonts" / "ttf" / name
    try:
        return ImageFont.truetype(path if path.exists() else name, size)
    except OSError:
        return ImageFont.load_default(size)


def fit(text: str, face: Font, width: float) -> str:
    """One line, cut short with an ellipsis if it is too wide."""
    text = " ".join(printable(text).split())
    while len(text) > 1 and (length := face.getlength(text)) > width:
        text = text[: min(len(text) - 2, int(len(text) * width / length))] + "…"
    return text
