"""The workbook of a chosen schedule, which docs/reference/workbook.md describes.

`sheets` says which sheets it has, and `decision` lays out those that lead. `book` and `long_rows` write the file.
`plan` reads the schedule back.
"""
