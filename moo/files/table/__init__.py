"""The one table reader: bytes to text, text or workbook to grids of cells, a grid to named columns of numbers."""
