"""The steps in order: load, build, backtest, forecast, publish. These functions are the Python API.

Each takes `workspace`, the folder for settings and output. Each raises `ParcelcastError` when the data or the
workspace is at fault, and reports progress to the logger `parcelcast`. Those that take
`scheduler` run their fits on the Dask cluster at that address.
"""
