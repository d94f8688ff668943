"""Users' files in, tidy frames out.

A file becomes a grid of text (`formats`), then a table whose columns have roles (`shapes`), then dates and numbers
(`cells`). A reader for each kind of file takes those steps (`kinds`), and has the figures judged (`checks`). `panel`
joins the files of one load, and `changes` sets them beside what is stored.

Whatever is left out is said, with why. Where two readings are plausible, the load is refused with the flag for each.
"""
