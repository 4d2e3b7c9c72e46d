"""The command line. Only this package prints.

Each command imports what it needs when it runs, so that `--help` is quick.
"""

# These register their commands, in the order of the help.
from ceedbench.cli import studies  # noqa: F401, I001
from ceedbench.cli import referee, exchange, catalog  # noqa: F401
from ceedbench.cli.app import main

__all__ = ["main"]
