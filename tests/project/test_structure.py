"""The shape of the source: which way imports run, and which names are public."""

import ast
import importlib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
LAYERS = ["geoprop", "dem_adapters", "workflows"]
PUBLIC = ["geoprop", "geoprop.p526", "geoprop.p620", "geoprop.p1409", "geoprop.p1546", "geoprop.p1812", "workflows"]


def imports(package):
    found = set()
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                found.update(alias.name.split(".")[0] for alias in node.names)
                assert not any(alias.name.split(".")[0] in LAYERS for alias in node.names), f"{path}: use from-imports"
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path}: the kernel cache follows absolute imports only"
                found.add(node.module.split(".")[0])
    return found


@pytest.mark.parametrize("package", LAYERS)
def test_imports_run_one_way(package):
    assert imports(package) & set(LAYERS) == set(LAYERS[: LAYERS.index(package) + 1])


def test_the_models_know_no_files_and_no_crs():
    assert not imports("geoprop") & {"rasterio", "pyproj", "pyogrio", "shapely", "itur"}


def test_only_the_intended_modules_are_public():
    paths = (path.relative_to(ROOT) for package in LAYERS for path in (ROOT / package).rglob("*.py"))
    modules = {path.parent.parts if path.stem == "__init__" else path.with_suffix("").parts for path in paths}
    assert {".".join(parts) for parts in modules if not any(part.startswith("_") for part in parts)} == {
        *PUBLIC,
        "dem_adapters",
    }


@pytest.mark.parametrize("name", PUBLIC)
def test_every_public_name_loads_and_is_documented(name):
    module = importlib.import_module(name)
    assert [public for public in module.__all__ if not getattr(module, public).__doc__] == []
