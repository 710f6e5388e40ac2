"""Footprints of high-altitude platforms, by P.1409."""
