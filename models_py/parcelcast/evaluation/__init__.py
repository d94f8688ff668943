"""Metrics, shared by every job."""
