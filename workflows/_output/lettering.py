"""Text on pictures."""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from PIL import ImageFont

from workflows._output.colours import hex_colour
from workflows._output.plain import printable

INK, MUTED, PAPER = (28, 36, 48), (96, 106, 120), (255, 255, 255)
INK_HEX, MUTED_HEX = hex_colour(INK), hex_colour(MUTED)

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


def one_line(text: str, most: int) -> str:
    """Cut short with an ellipsis if it has over `most` letters."""
    text = " ".join(printable(text).split())
    return text if len(text) <= most else text[: most - 1] + "…"


def fit(text: str, face: Font, width: float) -> str:
    """One line, cut short with an ellipsis if it is too wide."""
    text = one_line(text, len(text))
    while len(text) > 1 and (length := face.getlength(text)) > width:
        text = text[: min(len(text) - 2, int(len(text) * width / length))] + "…"
    return text
