"""What the text of a cell, or of a column of cells, stands for: a date, a number, or a familiar word."""
