"""A string stretched over a profile, and the obstacles that it touches: section 4.4 and its appendices.

All lengths are in metres. The indices w, x, y, z, p and q are named as in the Recommendation.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geoprop._arrays import Floats
from geoprop._profile import Profile

LONGEST_STEP_M = 250.0
STEEPEST_RAY_DEG = 5.0  # Appendix 1 assumes rays near the horizontal


class Obstacle(NamedTuple):
    """The string touches the points x to y. Its nearest other points are w and z."""

    w: int
    x: int
    y: int
    z: int


@dataclass(frozen=True, slots=True)
class Section:
    """The vertical plane of a path."""

    distance_m: Floats
    ground_m: Floats  # with the clutter, except at the ends
    height_m: Floats  # the same, but with the antennas at the ends
    radius_m: float  # of the effective Earth
    wavelength_m: float

    @property
    def last(self) -> int:
        return self.distance_m.size - 1

    def above_ray_m(self, u: int, v: int, at_m: Floats, height_m: Floats) -> Floats:
        """Heights above the ray from point u to point v: eq. (99), and the negative of eq. (108)."""
        before_m, after_m = at_m - self.distance_m[u], self.distance_m[v] - at_m
        ray_m = (self.height_m[u] * after_m + self.height_m[v] * before_m) / (before_m + after_m)  # (110)
        return height_m + before_m * after_m / (2 * self.radius_m) - ray_m  # (111)

    def clearance_ratios(self, u: int, v: int, points: slice) -> Floats:
        """The clearance of the ray from u to v above some points between them, in first Fresnel radii."""
        at_m, start_m, end_m = self.distance_m[points], self.distance_m[u], self.distance_m[v]
        zone_m = self.zone_m(at_m - start_m, end_m - at_m)
        return -self.above_ray_m(u, v, at_m, self.height_m[points]) / zone_m

    def one_hill(self, u: int, v: int) -> bool:
        """Whether two obstacles, which end at u and begin at v, are only bumps on one hill.

        They are if they lie within the longest step, or if the dip between them is shallower than the path's first
        Fresnel radius, the depth to which section 4.2 takes a hilltop.
        """
        start_m, end_m, d_m = self.distance_m[[u, v, -1]]
        dip_m = -self.above_ray_m(u, v, self.distance_m[u:v], self.height_m[u:v]).min()
        middle_m = (start_m + end_m) / 2
        return bool(end_m - start_m <= LONGEST_STEP_M or dip_m < self.zone_m(middle_m, d_m - middle_m))

    def zone_m(self, d1_m: Floats, d2_m: Floats) -> Floats:
        """The first Fresnel radius, eq. (109)."""
        return np.sqrt(self.wavelength_m * d1_m * d2_m / (d1_m + d2_m))

    def between_flanks(self, u: int, v: int) -> tuple[int, int]:
        """p and q of Appendix 2: the ground between u and v, less the slopes that fall away from each."""
        p, q = u + 1, v - 1
        while p < v and self.height_m[p] > self.height_m[p + 1]:
            p += 1
        while q > u and self.height_m[q] > self.height_m[q - 1]:
            q -= 1
        return p, q

    def obstacles(self) -> list[Obstacle]:
        """Consecutive points of the string make one obstacle."""
        string = self._string()
        found: list[Obstacle] = []
        for before, point, after in zip(string, string[1:], string[2:], strict=False):
            if found and point == before + 1:
                found[-1] = found[-1]._replace(y=point, z=after)
            else:
                found.append(Obstacle(before, point, point, after))
        return found

    def gaps(self, obstacles: list[Obstacle]) -> list[tuple[int, int]]:
        """The ends of each stretch that the string spans, from the transmitter on."""
        first_end = obstacles[0].x if obstacles else self.last
        return [(0, first_end), *((obstacle.y, obstacle.z) for obstacle in obstacles)]

    def steepest_ray_deg(self, obstacles: list[Obstacle]) -> float:
        h, d = self.height_m, self.distance_m
        return max(math.degrees(math.atan2(abs(h[v] - h[u]), d[v] - d[u])) for u, v in self.gaps(obstacles))

    def _string(self) -> list[int]:
        """Taking the highest elevation of eq. (44) from each point in turn traces the upper convex hull."""
        d = self.distance_m.tolist()
        h = (self.height_m - self.distance_m**2 / (2 * self.radius_m)).tolist()
        string = [0]
        for i in range(1, len(d)):
            while len(string) > 1:
                s, t = string[-2:]
                if (h[t] - h[s]) / (d[t] - d[s]) > (h[i] - h[s]) / (d[i] - d[s]):
                    break
                string.pop()
            string.append(i)
        return string

    def vertex_m(self, obstacle: Obstacle) -> tuple[float, float]:
        """The distance and the height above sea level at which the rays over an obstacle cross: eq. (90) to (98)."""
        dw, dx, dy, dz = self.distance_m[list(obstacle)].tolist()
        hw, hx, hy, hz = self.height_m[list(obstacle)].tolist()
        if obstacle.x == obstacle.y:
            return dx, hx  # (94), (97)
        ae = self.radius_m
        alpha_w = (hx - hw) / (dx - dw) - (dx - dw) / (2 * ae)  # (91)
        alpha_z = (hy - hz) / (dz - dy) - (dz - dy) / (2 * ae)  # (92)
        alpha_e = (dz - dw) / ae  # (93)
        theta = alpha_w + alpha_z + alpha_e  # (90)
        dv = (dx + dy) / 2  # (95b)
        if theta * ae >= dy - dx:
            dv = dw + ((alpha_z + alpha_e / 2) * (dz - dw) + hz - hw) / theta  # (95a)
        # (98) from both sides. The two differ only after (95b), where their mean keeps the path reciprocal.
        from_w = (dv - dw) * alpha_w + hw + (dv - dw) ** 2 / (2 * ae)
        from_z = (dz - dv) * alpha_z + hz + (dz - dv) ** 2 / (2 * ae)
        return dv, (from_w + from_z) / 2

    def vertex_height_m(self, obstacle: Obstacle, u: int, v: int) -> float:
        """The height of an obstacle's vertex above the ray from point u to point v."""
        at_m, height_m = self.vertex_m(obstacle)
        return float(self.above_ray_m(u, v, np.array(at_m), np.array(height_m)))


def make_section(
    profile: Profile, tx_height_m: float, rx_height_m: float, effective_radius_km: float, wavelength_m: float
) -> Section:
    """Intervals over 250 m are divided evenly, as otherwise each point of the string is an obstacle of its own."""
    given_m = 1000 * profile.distance_km
    surface_m = profile.terrain_m.copy()
    surface_m[1:-1] += profile.clutter_m[1:-1]
    pieces = [
        np.linspace(start_m, start_m + step_m, math.ceil(step_m / (LONGEST_STEP_M + 1e-3)), endpoint=False)
        for start_m, step_m in zip(given_m, np.diff(given_m), strict=False)
    ]
    distance_m = np.concatenate([*pieces, given_m[-1:]])
    ground_m = np.interp(distance_m, given_m, surface_m)
    height_m = ground_m.copy()
    height_m[[0, -1]] += tx_height_m, rx_height_m
    return Section(distance_m, ground_m, height_m, 1000.0 * effective_radius_km, wavelength_m)
