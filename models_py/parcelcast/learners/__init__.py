"""Arrays in, arrays out. Nothing here knows of sites, dates or databases."""
