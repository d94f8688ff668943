"""Train and backtest the peak models, then forecast the next peak.

    python scripts/train.py volumes.csv --country KR --workspace workspace

It takes the arguments of `parcelcast run`. Without a file, it uses the volumes already loaded.
"""

from parcelcast.cli.commands import run

if __name__ == "__main__":
    run()
