"""Databases, by their URLs: reading what a query returns, and connecting to PostgreSQL."""
