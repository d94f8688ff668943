"""Parse the text of a cell, or of a column of cells, as a date, a number or a recognised word."""
