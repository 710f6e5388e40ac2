"""Antennas from a study's settings and from pattern files."""

from workflows._antennas.build import StudyAntenna, build_antenna

__all__ = ["StudyAntenna", "build_antenna"]
