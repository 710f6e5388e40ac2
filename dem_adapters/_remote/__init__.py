"""Public tiles, fetched on demand into the cache."""
