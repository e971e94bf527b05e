"""Every table of results, built once as a `ResultTable` and rendered wherever it is shown.

`table` and `columns` hold the class, and `latex` its layout for a journal. `fronts`, `schedules`, `hourly`, `published`
and `cases` hold the functions that build the tables. `cuts` and `changes` build those of the decision, and `sentences`
puts it into words. `limits`, `pollutants` and `stores` hold those of the things so named.
`summaries` sets tables under a line of text for a notebook.
"""
