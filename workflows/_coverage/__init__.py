"""Coverage maps.

A study's transmitters are grouped into masts, which share their paths. A piece is one mast's losses over one window
of the grid: the unit that threads, Dask and resuming all work in. Pieces wait on disk, and are then combined, one tile
at a time, into the maps.
"""
