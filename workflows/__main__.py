"""`python -m workflows` is the `geoprop` command."""

import sys

from workflows._cli.main import process

if __name__ == "__main__":
    sys.exit(process())
