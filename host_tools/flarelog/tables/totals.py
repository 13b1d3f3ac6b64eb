"""Days, months and years, by the site's own calendar."""

import polars as pl

from flarelog.tables.hourly import CREDITED

PERIODS = {"daily": ("date", 10), "monthly": ("month", 7), "yearly": ("year", 4)}
_FIRST = (
    "recorded_s",
    "flame_on_min",
    "hot_s",
    "in_spec_s",
    "flare_flow_nm3",
    "ch4_to_flare_kg",
    "ch4_unburnt_kg",
    "ch4_destroyed_kg",
)
_ADDS_UP = ("_nm3", "_kwh", "_kg", "_on_s", "_down_s", "_pulses")


def totals(hourly: pl.DataFrame, period: str) -> pl.DataFrame:
    label, characters = PERIODS[period]
    numbers = [name for name, kind in hourly.schema.items() if kind.is_numeric()]
    others = [name for name in numbers if name.endswith(_ADDS_UP) and name not in _FIRST]

    def total(name: str) -> pl.Expr:
        return pl.when(pl.col(name).count() > 0).then(pl.col(name).sum().round(6)).alias(name)

    fed, destroyed = pl.col("ch4_to_flare_kg"), pl.col("ch4_destroyed_kg")
    return hourly.group_by(
        "gateway", pl.col("hour_start_local").str.head(characters).alias(label), maintain_order=True
    ).agg(
        pl.len().cast(pl.Int64).alias("hours"),
        *map(total, _FIRST),
        destroyed.filter(pl.col("evidence").is_in(CREDITED))
        .sum()
        .round(6)
        .alias("ch4_credited_kg"),
        pl.when(fed.sum() > 0).then(destroyed.sum() / fed.sum()).round(6).alias("flare_efficiency"),
        *map(total, others),
    )
