"""Plain text as HTML that a notebook shows as it is."""

import html

_LONGEST_TEXT = 300


def escaped(text: str) -> str:
    """Notebooks take what stands between two dollar signs of one element for a formula, so each gets its own."""
    short = text if len(text) <= _LONGEST_TEXT else text[: _LONGEST_TEXT - 1] + "…"
    return html.escape(short).replace("$", "<span>$</span>")
