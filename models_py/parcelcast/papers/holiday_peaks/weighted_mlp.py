"""`weighted_mlp`: the ensemble of Kim et al. (2022), equation 3."""

from dataclasses import dataclass

import polars as pl

from parcelcast.engine.fold import Fold, Forecast, Need
from parcelcast.engine.runner import get_fit
from parcelcast.engine.scores import mape
from parcelcast.papers.holiday_peaks.ef_mlp import EF_MLP, TotalModel
from parcelcast.papers.holiday_peaks.if_mlp import IF_MLP, DailyModel
from parcelcast.papers.holiday_peaks.per_site import scale_to_totals

ALPHAS = (0.3, 0.4, 0.5, 0.6, 0.7)


def blend() -> pl.Expr:
    """Compute the ensemble's total, from the columns `external`, `internal` and `alpha`."""
    return (1 - pl.col("alpha")) * pl.col("external") + pl.col("alpha") * pl.col("internal")


def blend_at_every_alpha(totals: pl.DataFrame) -> pl.DataFrame:
    """Repeat each row for every candidate alpha, with the blend as its `forecast`."""
    return totals.join(pl.DataFrame({"alpha": ALPHAS}), how="cross").with_columns(forecast=blend())


def choose_alphas(past_totals: pl.DataFrame) -> pl.DataFrame:
    """Give each site the alpha with the lowest MAPE against `actual` on its training peaks."""
    errors = blend_at_every_alpha(past_totals).group_by("site", "alpha").agg(error=mape())
    return errors.sort("error", "alpha").unique("site", keep="first").select("site", "alpha")


@dataclass(frozen=True)
class WeightedEnsemble:
    """Blends a total model with the sum of a daily model's days, and scales those days to the blend."""

    external: TotalModel
    internal: DailyModel

    def needs(self, fold: Fold) -> list[Need]:
        return [(fold, self.internal), (fold, self.external)]

    def member_totals(self, fold: Fold) -> pl.DataFrame:
        """Return both members' totals for each site, for the coming peak and as fitted to the past ones."""
        days = get_fit(fold, self.internal)["days"].group_by("peak", "site", maintain_order=True)
        external = get_fit(fold, self.external)["totals"].rename({"forecast": "external"})
        return days.agg(internal=pl.col("forecast").sum()).join(
            external, on=["peak", "site"], how="left", maintain_order="left"
        )

    def forecast(self, fold: Fold) -> Forecast:
        members, internal = self.member_totals(fold), self.internal.forecast(fold)
        alphas = choose_alphas(members.drop_nulls("total_volume").rename({"total_volume": "actual"}))
        totals = (
            members.filter(peak=fold.name)
            .join(alphas, on="site", how="left")
            .select("site", pl.col("alpha").fill_null(1.0), total=blend().fill_null(pl.col("internal")))
        )
        reasons = self.external.forecast(fold).notes
        notes = {site: f"{reason} The daily model stands alone (alpha = 1)." for site, reason in reasons.items()}
        days = scale_to_totals(internal.days, totals).join(totals.select("site", "alpha"), on="site")
        return Forecast(days, notes | internal.notes)


WEIGHTED_MLP = WeightedEnsemble(EF_MLP, IF_MLP)
