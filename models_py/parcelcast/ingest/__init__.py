"""Read users' files and databases into tidy data frames.

A file passes through these stages:

1. `formats` reads it into a grid of text cells.
2. `shapes` finds the table in the grid, and decides which columns hold dates, sites and volumes.
3. `cells` parses the text into dates and numbers.
4. `checks` looks in the values for totals, duplicates, identifiers, running totals and series that are not sites.

`kinds` has a reader for each kind of file, which runs those stages. `panel` combines the files of one load, and
`changes` and `removals` compare them with what is already stored.

Two rules hold throughout. Anything that is left out is reported, with the reason. If a file has two plausible
interpretations, the load is refused, and the message gives the flags that select each one.
"""
