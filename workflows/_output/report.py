"""report.html: one page that needs no other file, no script and no network."""

import base64
from collections.abc import Mapping, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any
from urllib.parse import quote

from workflows._output.markup import is_scalar, label, rounded, scalar, table, text, tree
from workflows._output.plain import plain
from workflows._output.products import Figure, Outcome

_BOOKKEEPING = ("pieces", "pieces_resumed")  # these say nothing of the result, and stay in summary.json
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def write_report(
    path: Path, summary: Mapping[str, Any], outcomes: Sequence[Outcome], maps: Mapping[str, Sequence[Figure]]
) -> None:
    """`maps` holds the previews by the key of their outcome."""
    sections = [(outcome.title, _results(outcome, summary[outcome.key], maps[outcome.key])) for outcome in outcomes]
    methods = "".join(f"<h3>{text(outcome.title)}</h3>{tree(summary[outcome.key]['method'])}" for outcome in outcomes)
    sections += [
        ("Method and data sources", methods),
        ("Inputs", _inputs(summary["inputs"])),
        ("Files", _files(summary["files"]) + f"<h3>Timings</h3>{tree(summary['timings'])}"),
    ]
    links = "".join(f'<a href="#part{number}">{text(title)}</a>' for number, (title, _) in enumerate(sections))
    parts = "\n".join(
        f'<section id="part{number}"><h2>{text(title)}</h2>\n{body}</section>'
        for number, (title, body) in enumerate(sections)
    )
    page = f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{text(summary["name"])}</title>
<style>{files("workflows._output").joinpath("report.css").read_text(encoding="utf-8")}</style></head>
<body><header><h1>{text(summary["name"])}</h1>
<p>geoprop {summary["geoprop_version"]} · {summary["created"].replace("T", " ").replace("Z", " UTC")}</p>
<nav>{links}</nav></header>
{_warnings(summary["warnings"])}
{parts}
</body></html>
"""
    path.write_text(page, encoding="utf-8")


def _warnings(warnings: Sequence[str]) -> str:
    if not warnings:
        return '<p class="note">This run gave no warnings.</p>'
    items = "".join(f"<li>{text(warning)}</li>" for warning in warnings)
    return f'<section id="warnings"><h2>Warnings ({len(warnings)})</h2><ul>{items}</ul></section>'


def _results(outcome: Outcome, entry: Mapping[str, Any], maps: Sequence[Figure]) -> str:
    """Single figures come first. Longer results are folded away if the outcome has tables of its own."""
    results = {key: value for key, value in entry["results"].items() if key not in _BOOKKEEPING}
    single = {key: rounded(value, key) for key, value in results.items() if is_scalar(value)}
    longer = {key: value for key, value in results.items() if key not in single}
    tiles = "".join(f"<div><span>{label(key)}</span><b>{scalar(value)}</b></div>" for key, value in single.items())
    parts = [f'<div class="figures">{tiles}</div>']
    parts += [_figure(figure, captioned=False) for figure in maps]
    parts += [_figure(figure, captioned=True) for figure in outcome.figures]
    for one in outcome.tables:
        parts.append(f"<h3>{text(one.title)}</h3>{table(plain(list(one.columns)), plain(list(one.rows)))}")
    if longer:
        parts.append(
            f"<details{'' if outcome.tables else ' open'}><summary>All figures</summary>{tree(longer)}</details>"
        )
    return "\n".join(parts)


def _figure(figure: Figure, *, captioned: bool) -> str:
    encoded = base64.b64encode(figure.path.read_bytes()).decode("ascii")
    caption = f"<figcaption>{text(figure.title)}</figcaption>" if captioned else ""
    return f'<figure><img alt="{text(figure.title)}" src="data:image/png;base64,{encoded}">{caption}</figure>'


def _inputs(inputs: Mapping[str, Any]) -> str:
    """With the keys of the study file as they are typed."""
    single = {key: value for key, value in inputs.items() if is_scalar(value) and value is not None}
    tables = [
        f"<h3>{text(key)}</h3>{tree(value, text)}" for key, value in inputs.items() if value and key not in single
    ]
    return (tree(single, text) if single else "") + "".join(tables)


def _files(names: Sequence[str]) -> str:
    items = "".join(f'<li><a href="./{quote(name)}">{text(name)}</a></li>' for name in names)
    return f'<div class="scroll"><ul class="files">{items}</ul></div>'
