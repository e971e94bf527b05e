"""The `moo` command: thin functions over the Python API."""

from moo.cli.entry import main

__all__ = ["main"]
