"""The monthly job: one file for each forecaster. All of them work on log volume, a site at a time."""
