"""`python -m wd_mesa` is the `wd-mesa` command."""

import sys

from wd_mesa.cli import main

if __name__ == "__main__":
    sys.exit(main())
