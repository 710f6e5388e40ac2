"""Transmitters from site lists."""

from workflows._sites.read import Site, read_sites

__all__ = ["Site", "read_sites"]
