"""What differs between the inputs of two runs."""

import json
from collections import Counter
from typing import Any

from workflows._analysis.diff.runs import Run
from workflows._analysis.tables import Row

_AS_RESOLVED = ("transmitter", "transmitter_defaults")  # compared as the runs used them, with the rows of site lists


def changed_inputs(a: Run, b: Run) -> list[Row]:
    """The study's keys, then the transmitters by name, then whatever else of the method the keys do not explain."""
    typed = _differences(*({k: v for k, v in run.summary["inputs"].items() if k not in _AS_RESOLVED} for run in (a, b)))
    sites_a, sites_b = _transmitters(a), _transmitters(b)
    sites = []
    for name in sites_a | sites_b:
        if name in sites_a and name in sites_b:
            sites += _differences(sites_a[name], sites_b[name], f"{name}: ")
        else:
            sites.append((name, *("present" if name in each else "absent" for each in (sites_a, sites_b))))
    methods = ({**run.method, "transmitters": None, "version": run.summary.get("geoprop_version")} for run in (a, b))
    told = {key.rpartition(".")[2] for key, _, _ in typed}
    rest = [row for row in _differences(*methods, prefix="method.") if row[0].rpartition(".")[2] not in told]
    return [{"setting": key, "a": _cell(old), "b": _cell(new)} for key, old, new in (*typed, *sites, *rest)]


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
        old, new = (value[0] if _is_one_table(value) else value for value in (a.get(key), b.get(key)))
        if isinstance(old, dict | None) and isinstance(new, dict | None):
            found += _differences(old or {}, new or {}, f"{prefix}{key}.")
        elif old != new:
            found.append((f"{prefix}{key}", old, new))
    return found


def _is_one_table(value: Any) -> bool:
    return isinstance(value, list) and len(value) == 1 and isinstance(value[0], dict)


def _cell(value: Any) -> Any:
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value
