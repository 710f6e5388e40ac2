"""The `geoprop` command as a process; `python -m workflows` is the same."""

import gc
import sys


def process() -> int:
    # A run loads large libraries whose objects live to its end. Collecting seldom, and not at all on the way out,
    # saves a tenth of a small run's time.
    gc.set_threshold(100_000)
    try:
        from workflows._cli.main import main

        return main()
    except KeyboardInterrupt:  # while the command line was loading
        return 1
    finally:
        gc.freeze()


if __name__ == "__main__":
    sys.exit(process())
