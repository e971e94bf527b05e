"""The checks on arguments, which live in `moo.validation`."""

from moo.validation import require_choice, require_count, require_number

__all__ = ["require_choice", "require_count", "require_number"]
