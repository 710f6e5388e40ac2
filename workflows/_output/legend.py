"""The picture of a layer's legend."""

import numpy as np
from PIL import Image, ImageDraw

from workflows._output.colours import Colour, class_colours, colourise, stop_colours
from workflows._output.lettering import INK, MUTED, PAPER, fit, font
from workflows._output.products import Classes, Ramp, RasterLayer

_PAD, _SWATCH, _LINE, _BAR, _WIDEST_LABEL = 10, 18, 25, 320, 220
_MOST_CLASSES = 24


def draw_legend(layer: RasterLayer, ground: Colour | None = None) -> Image.Image:
    """With the colour of bare `ground`, it also tells values that the ramp hides from cells that have none."""
    picture = Image.new("RGB", (_WIDEST_LABEL + 70, (_MOST_CLASSES + 4) * _LINE), PAPER)
    draw = ImageDraw.Draw(picture)
    unit = fit(layer.unit, font(15, bold=True), _WIDEST_LABEL)
    draw.text((_PAD, _PAD), unit, INK, font(15, bold=True))
    top = _PAD + (32 if unit else 0)
    if isinstance(layer.style, Classes):
        labels = _swatches(draw, layer.style, top)
    else:
        labels = _bar(picture, layer.style, top)
        for label, colour in _blanks(layer.style, ground) if ground else ():
            labels.append((labels[-1][0] + _LINE + 4, label))
            y = labels[-1][0] - _SWATCH // 2
            draw.rectangle((_PAD, y, _PAD + _SWATCH - 1, y + _SWATCH), colour, MUTED)
    left, right = _PAD + _SWATCH + 9, _PAD + font(15, bold=True).getlength(unit)
    for middle, label in labels:
        line = fit(label, font(15), _WIDEST_LABEL)
        draw.text((left, middle), line, INK, font(15), anchor="lm")
        right = max(right, left + font(15).getlength(line))
    return picture.crop((0, 0, round(right) + _PAD, max((middle for middle, _ in labels), default=top) + 2 * _PAD))


def _swatches(draw: ImageDraw.ImageDraw, classes: Classes, top: int) -> list[tuple[int, str]]:
    labels = []
    for index, (value, colour) in enumerate(list(class_colours(classes).items())[:_MOST_CLASSES]):
        y = top + index * _LINE
        draw.rounded_rectangle((_PAD, y, _PAD + _SWATCH, y + _SWATCH), 3, colour)
        labels.append((y + _SWATCH // 2, classes.labels[value]))
    if more := len(classes.labels) - len(labels):
        labels.append((labels[-1][0] + _LINE, f"and {more} more"))
    return labels


def _bar(picture: Image.Image, ramp: Ramp, top: int) -> list[tuple[int, str]]:
    """The stops are evenly spaced, the highest on top."""
    stops = [value for value, _ in reversed(stop_colours(ramp))]
    places = np.linspace(0, _BAR - 1, len(stops))
    colours = colourise(np.interp(np.arange(_BAR), places, stops)[:, None], ramp)
    picture.paste(Image.fromarray(colours).resize((_SWATCH, _BAR)), (_PAD, top))
    texts = [f"{value:.4g}".replace("-", "−") for value in stops]
    texts[0] = texts[0] if ramp.hide_above else f"≥ {texts[0]}"
    texts[-1] = texts[-1] if ramp.hide_below else f"≤ {texts[-1]}"
    labels = [(top + round(place), text) for place, text in zip(places, texts, strict=True)][:: len(stops) // 16 + 1]
    for y, _ in labels:
        ImageDraw.Draw(picture).line((_PAD + _SWATCH, y, _PAD + _SWATCH + 4, y), MUTED)
    return labels


def _blanks(ramp: Ramp, ground: Colour) -> list[tuple[str, Colour]]:
    hidden = ["lower"] * ramp.hide_below + ["higher"] * ramp.hide_above
    return [(" or ".join(hidden), PAPER)] * bool(hidden) + [("no data", ground)]
