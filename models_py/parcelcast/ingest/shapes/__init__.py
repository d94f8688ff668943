"""Find a table's layout: its header, and which rows and columns hold its dates, sites and volumes."""
