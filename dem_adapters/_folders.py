"""Where geoprop keeps downloads and imported data."""

import os
from pathlib import Path

import platformdirs


def data_folder() -> Path:
    """Imported ITU products; these cannot be fetched again."""
    return Path(os.environ.get("GEOPROP_DATA_DIR") or platformdirs.user_data_dir("geoprop", appauthor=False))


def cache_folder() -> Path:
    """Downloaded tiles and computed tables; safe to delete."""
    return Path(os.environ.get("GEOPROP_CACHE_DIR") or platformdirs.user_cache_dir("geoprop", appauthor=False))
