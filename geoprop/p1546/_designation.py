"""§1.1: which end is the transmitting/base terminal, when neither has that role."""

from geoprop._errors import InputError, require_finite, require_positive
from geoprop._profile import Profile
from geoprop.p1546._path import effective_height_m


def base_terminal(
    profile: Profile | None = None,
    *,
    height_m: tuple[float, float],
    clutter_m: tuple[float, float] | None = None,
    heff_m: tuple[float, float] | None = None,
) -> int:
    """0 if the first terminal is to be treated as the transmitter, or 1 if the second is. A tie gives 0.

    Each pair is (first, second). Clutter of 0 m is open ground. The effective heights, each towards the other end,
    decide only when both antennas are above their clutter. A profile supplies whichever pairs are left out.
    A broadcasting or base station is always the transmitter, whatever this rule says.
    """
    _check_pair("height_m", height_m)
    for index, value in enumerate(height_m):
        require_positive(f"height_m[{index}]", value)
    if clutter_m is None:
        clutter_m = (0, 0) if profile is None else (profile.clutter_m[0], profile.clutter_m[-1])
    _check_pair("clutter_m", clutter_m)
    first_above, second_above = height_m[0] > clutter_m[0], height_m[1] > clutter_m[1]
    if first_above != second_above:
        return int(second_above)
    if not first_above:
        return int(height_m[1] > height_m[0])
    if heff_m is None:
        if profile is None:
            raise InputError("Both antennas are above their clutter, so give their effective heights or a profile.")
        heff_m = effective_height_m(profile, height_m[0]), effective_height_m(profile.reversed(), height_m[1])
    _check_pair("heff_m", heff_m)
    return int(heff_m[1] > heff_m[0])


def _check_pair(name: str, pair: tuple[float, float]) -> None:
    if not hasattr(pair, "__len__") or len(pair) != 2:
        raise InputError(f"{name} must be a pair: the first terminal's value, then the second's.")
    for index, value in enumerate(pair):
        require_finite(f"{name}[{index}]", value)
