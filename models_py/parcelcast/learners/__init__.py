"""Learning algorithms that take arrays and return arrays. Nothing here knows of sites, dates or databases."""
