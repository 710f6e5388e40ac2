"""`python -m workflows` is the `geoprop` command."""

import sys

from workflows._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
