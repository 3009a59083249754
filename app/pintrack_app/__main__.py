"""`python -m pintrack_app` is the `pintrack` command."""

import sys

from pintrack_app.cli import main

if __name__ == "__main__":
    sys.exit(main())
