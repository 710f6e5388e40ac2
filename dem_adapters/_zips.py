"""What reading a zip file can raise."""

import lzma
import zipfile
import zlib

# OSError comes from damaged bzip2 data, and RuntimeError from a password or an unknown method of compression.
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError, RuntimeError)
