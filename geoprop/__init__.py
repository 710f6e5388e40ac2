"""Radio propagation by the ITU-R methods: arrays in, numbers out.

Each Recommendation is a subpackage, loaded when it is first imported:
``from geoprop import p526, p620, p1409, p1546, p1812``.
"""

from geoprop._errors import InputError
from geoprop._profile import Profile
from geoprop._version import __version__

__all__ = ["InputError", "Profile", "__version__"]
