"""What only the figures show: totals, series that are no sites, repeated rows, weekly steps and renamed sites."""
