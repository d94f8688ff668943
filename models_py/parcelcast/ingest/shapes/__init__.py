"""Where a table keeps its header, its dates, its sites and its figures."""
