"""The entry point of `python -m app`, which is the same as the `millplan` command."""

import sys

from app.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
