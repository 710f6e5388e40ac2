"""Failures to write, told as something that the user can mend."""

import errno
import re
from pathlib import Path

from geoprop._errors import InputError

_NO_ROOM = {errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC)}
_REFUSED = {errno.EACCES, errno.EPERM, errno.EROFS}
_WINDOWS_IN_USE = {32, 33}  # sharing and lock violations


def is_out_of_room(error: OSError) -> bool:
    return error.errno in _NO_ROOM


def file_fault(error: OSError) -> str | None:
    """For a failure that no command expected. None if it has nothing to do with a file."""
    if error.filename is None:
        return "The disk is full. Free some space, or write to another place." if is_out_of_room(error) else None
    name = re.sub(r"\.([^\\/]+)\.\w+\.partial$", r"\1", str(error.filename))  # the name that it was to have
    if isinstance(error, FileExistsError):
        return f"{name} is a file, but a folder is needed there. Choose another path."
    return f"{name}: {error.strerror}. Check the path, its permissions and the free space."


def write_fault(error: OSError, path: Path) -> InputError:
    if is_out_of_room(error):
        return InputError(
            f"There is no room to write {path}: the disk is full, or a limit on size is reached. "
            "Free some space, or choose another folder with --out."
        )
    if getattr(error, "winerror", None) in _WINDOWS_IN_USE or error.errno == errno.EBUSY:
        return InputError(
            f"{path} is open in another program. Close it there (in QGIS, remove the layer) and run again."
        )
    if error.errno in _REFUSED:
        return InputError(
            f"Cannot write {path}: it is read-only, or open in another program. "
            "Close it or allow writing, or choose another folder with --out."
        )
    return InputError(f"Cannot write {path}: {error.strerror or error}. Choose another folder with --out.")
