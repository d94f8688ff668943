"""Users' files in, tidy frames out.

A file becomes a grid of text (`grids`), then a table under a header (`tables`), then one row for each site and date
(`layout`, `panel`), and last the differences from what is stored (`changes`). Whatever would be a guess is refused,
with the flag that settles it.
"""
