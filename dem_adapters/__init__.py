"""The ground and the climate as arrays: terrain, land cover, zones, refractivity, rain, profiles and horizons.

Everything here is internal. Programs reach these data through a study: see `workflows`.
"""

__all__: list[str] = []
