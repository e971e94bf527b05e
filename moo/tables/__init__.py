"""Every table of results, built once as a `ResultTable` and rendered wherever it is shown.

`table` and `columns` hold the class, and `latex` its layout for a journal. `fronts`, `schedules`, `hourly`, `published`
and `cases` hold the functions that build the tables.
`summaries` sets them under a line of text for a notebook.
"""
