"""Forecast the next peak from a workspace's volumes. It takes the arguments of `parcelcast forecast peak`."""

from parcelcast.cli.commands import forecast_peak

if __name__ == "__main__":
    forecast_peak()
