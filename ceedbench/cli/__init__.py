"""The command line. Only this package prints.

Each command imports what it needs when it runs, so that `--help` is quick.
"""

from ceedbench.cli import catalog, exchange, referee, studies  # noqa: F401 (they register commands)
from ceedbench.cli.app import main

__all__ = ["main"]
