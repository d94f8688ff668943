"""The volumes and the drivers as a fold's models should see them."""

import polars as pl

from parcelcast.engine.fold import DAYS, KEY, Fold

HISTORY_READS = (DAYS, "training_days")
DRIVER_READS = ("driver_values",)


def known_history(fold: Fold) -> pl.DataFrame:
    """`site`, `date` and `volume`, for the days to learn from."""
    return fold.marts["training_days"].select(*KEY, "volume")


def known_drivers(fold: Fold) -> pl.DataFrame:
    """`driver`, `site`, `date` and `value`, past and coming, each as last revised by the cutoff."""
    revisions = fold.marts["driver_values"].sort("precedence", "known_on")
    return revisions.unique(["driver", *KEY], keep="last").select("driver", *KEY, "value").sort("driver", *KEY)
