"""What differs between the inputs of two runs."""

import json
from collections import Counter
from typing import Any

from workflows._analysis.diff.runs import Run
from workflows._analysis.tables import Row

_AS_RESOLVED = ("transmitter", "transmitter_defaults")  # compared as the runs used them, with the rows of site lists


def changed_inputs(a: Run, b: Run) -> list[Row]:
    """The study's keys, then the transmitters by name, then whatever else of the method the keys do not explain."""
    typed = _differences(_keys(a), _keys(b))
    sites_a, sites_b = _transmitters(a), _transmitters(b)
    sites = []
    for name in sites_a | sites_b:
        if name in sites_a and name in sites_b:
            sites += _differences(sites_a[name], sites_b[name], f"{name}: ")
        else:
            sites.append((name, "present", "absent") if name in sites_a else (name, "absent", "present"))
    told = {key.rpartition(".")[2] for key, _, _ in typed}
    rest = [row for row in _differences(_method(a), _method(b), "method.") if row[0].rpartition(".")[2] not in told]
    return [{"setting": key, "a": _cell(old), "b": _cell(new)} for key, old, new in (*typed, *sites, *rest)]


def _keys(run: Run) -> dict[str, Any]:
    return {key: value for key, value in run.summary["inputs"].items() if key not in _AS_RESOLVED}


def _method(run: Run) -> dict[str, Any]:
    return run.method | {"transmitters": None, "geoprop_version": run.summary.get("geoprop_version")}


def _transmitters(run: Run) -> dict[str, dict[str, Any]]:
    named, seen = {}, Counter[str]()
    for site in run.method["transmitters"]:
        seen[site["name"]] += 1
        label = f'site "{site["name"]}"' + (f" ({seen[site['name']]})" if seen[site["name"]] > 1 else "")
        named[label] = {key: value for key, value in site.items() if key != "number"}
    return named


def _differences(a: dict[str, Any], b: dict[str, Any], prefix: str = "") -> list[tuple[str, Any, Any]]:
    found = []
    for key in a | b:
        old, new = _unwrapped(a.get(key)), _unwrapped(b.get(key))
        if isinstance(old, dict | None) and isinstance(new, dict | None):
            found += _differences(old or {}, new or {}, f"{prefix}{key}.")
        elif old != new:
            found.append((f"{prefix}{key}", old, new))
    return found


def _unwrapped(value: Any) -> Any:
    """A list of one table, as most sources are, is compared key by key."""
    return value[0] if isinstance(value, list) and len(value) == 1 and isinstance(value[0], dict) else value


def _cell(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
