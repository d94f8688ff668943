"""Checks on the values: totals, series that are not sites, duplicate rows, weekly data and renamed sites."""
