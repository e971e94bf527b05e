"""The `moo` command: thin functions over the Python API."""

from moo.cli.app import main

__all__ = ["main"]
