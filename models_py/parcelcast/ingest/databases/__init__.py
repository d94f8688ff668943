"""Read the result of a query from a database that is named by a URL."""
