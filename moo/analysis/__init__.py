"""Questions that take several solves to answer. The answers are numbers; nothing here draws or writes a file."""
