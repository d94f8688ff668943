"""`weighted_mlp`: the ensemble of Kim et al. (2022), equation 3."""

from dataclasses import dataclass

import polars as pl

from parcelcast.evaluation.metrics import mape
from parcelcast.peak.ef_mlp import EF_MLP, TotalModel
from parcelcast.peak.fold import Fold, Forecast
from parcelcast.peak.if_mlp import IF_MLP, DailyModel
from parcelcast.peak.per_site import scale_to_totals

ALPHAS = (0.3, 0.4, 0.5, 0.6, 0.7)


def blend() -> pl.Expr:
    """The ensemble's total, from the columns `external`, `internal` and `alpha`."""
    return (1 - pl.col("alpha")) * pl.col("external") + pl.col("alpha") * pl.col("internal")


def choose_alphas(past_totals: pl.DataFrame) -> pl.DataFrame:
    """Give each site the alpha with the lowest MAPE against `actual` on its training peaks."""
    candidates = past_totals.join(pl.DataFrame({"alpha": ALPHAS}), how="cross").with_columns(forecast=blend())
    errors = candidates.group_by("site", "alpha").agg(error=mape())
    return errors.sort("error", "alpha").unique("site", keep="first").select("site", "alpha")


@dataclass(frozen=True)
class WeightedEnsemble:
    """Blends a total model with the sum of a daily model's days, and scales those days to the blend."""

    external: TotalModel
    internal: DailyModel

    def forecast(self, fold: Fold) -> Forecast:
        external = fold.once(self.external, self.external.fit)
        internal = fold.once(self.internal, self.internal.fit)
        past = _side_by_side(internal.past, external.past).drop_nulls("external").rename({"total_volume": "actual"})
        totals = (
            _side_by_side(internal.coming, external.coming)
            .join(choose_alphas(past), on="site", how="left")
            .select("site", pl.col("alpha").fill_null(1.0), total=blend().fill_null(pl.col("internal")))
        )
        reasons = self.external.forecast(fold).notes
        notes = {site: f"{reason} The daily model stands alone (alpha = 1)." for site, reason in reasons.items()}
        return Forecast(
            scale_to_totals(internal.coming, totals),
            notes=notes | self.internal.forecast(fold).notes,
            alphas=dict(zip(totals["site"], totals["alpha"], strict=True)),
        )


def _side_by_side(days: pl.DataFrame, totals: pl.DataFrame) -> pl.DataFrame:
    summed = days.group_by("peak", "site", maintain_order=True).agg(internal=pl.col("forecast").sum())
    return summed.join(totals.rename({"forecast": "external"}), on=["peak", "site"], how="left")


WEIGHTED_MLP = WeightedEnsemble(EF_MLP, IF_MLP)
