"""Opening files in real QGIS, which has a Python of its own."""

import functools
import json
import os
import subprocess
import tempfile
from pathlib import Path

import pytest

_PROBE = Path(__file__).with_name("qgis_probe.py")
_HAS_QGIS = "import importlib.util, sys; sys.exit(importlib.util.find_spec('qgis') is None)"


@functools.cache
def _qgis_python():
    python = os.environ.get("GEOPROP_QGIS_PYTHON", "/usr/bin/python3")
    found = Path(python).exists() and subprocess.run([python, "-I", "-c", _HAS_QGIS], check=False).returncode == 0
    return python if found else None


def open_in_qgis(*paths, render_to=None):
    """One dict for each path. QGIS is slow to start, so give all paths at once; skips the test without QGIS.

    A layer (a path, or "file.gpkg|layername=x") has valid, name, crs, extent, extent_degrees (west, south, east,
    north), renderer, legend (labels) and features. A project has valid, title, crs, view (extent) and layers, top
    first, each also with visible and source. With `render_to`, a folder, each also has `picture`, a PNG file there.
    """
    python = _qgis_python()
    if python is None:
        pytest.skip("needs QGIS: install python3-qgis, or set GEOPROP_QGIS_PYTHON to a Python that can import it")
    with tempfile.TemporaryDirectory() as home:
        answer = Path(home) / "answer.json"
        request = {"paths": [str(path) for path in paths], "pictures": render_to and str(render_to)}
        settings = {"QT_QPA_PLATFORM": "offscreen", "QGIS_CUSTOM_CONFIG_PATH": home, "XDG_RUNTIME_DIR": home}
        done = subprocess.run(
            [python, "-I", str(_PROBE), json.dumps(request), str(answer)],
            env=os.environ | settings,
            capture_output=True,
            timeout=300,
            check=False,
        )
        assert answer.exists(), done.stderr.decode("utf-8", "replace")
        return json.loads(answer.read_text(encoding="utf-8"))
