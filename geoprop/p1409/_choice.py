"""Which method serves for interference between a platform and the ground: P.1409-4, section 2.1."""

from dataclasses import dataclass

from geoprop.p1409._ranges import ALTITUDE_M, FREQUENCY_MHZ, P528_FREQUENCY_MHZ, P528_HEIGHT_M


@dataclass(frozen=True, slots=True)
class MethodChoice:
    allowed: tuple[str, ...]  # "p619", and "p528" if nothing rules it out
    reasons: tuple[str, ...]  # what rules P.528 out


def choose_method(
    *,
    frequency_mhz: float,
    altitude_m: float,
    terrain: bool = False,
    weak_reflection: bool = False,
    directional_antenna: bool = False,
) -> MethodChoice:
    """The methods that section 2.1 allows. Use one of them for a whole analysis, never both.

    terrain: diffraction by terrain or an obstacle must be counted. weak_reflection: rough ground, obstacles or a
    counterpoise weaken the wave reflected from the ground. directional_antenna: the ground antenna rejects it.
    """
    FREQUENCY_MHZ.require("frequency_mhz", frequency_mhz)
    ALTITUDE_M.require("altitude_m", altitude_m)
    rules = {
        "the frequency is above 30 GHz": frequency_mhz > P528_FREQUENCY_MHZ.high,
        "the platform is above 20 km": altitude_m > P528_HEIGHT_M.high,
        "terrain or an obstacle must be taken into account": terrain,
        "the reflection from the ground is weak": weak_reflection,
        "the ground antenna rejects the reflection from the ground": directional_antenna,
    }
    reasons = tuple(reason for reason, holds in rules.items() if holds)
    return MethodChoice(("p619",) if reasons else ("p619", "p528"), reasons)
