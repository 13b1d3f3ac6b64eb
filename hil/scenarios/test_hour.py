"""A whole hour of steady burning is closed, sealed and credited as the rules say."""

from datetime import timedelta

import pytest

from flarebench.rig.report import Scenario
from flarebench.rig.rig import Rig
from flarelog.site.links import links_of
from flarelog.site.schema import Flare

_CH4_KG_PER_M3 = 0.7168
_TABLE_STEP = 1e-6


def _ends(rig: Rig, role: str) -> tuple[float, float]:
    """The least and the most that a sound gateway can read, in the tables' unit."""
    scale = rig.having(role)
    error = rig.error(scale.name, scale.usual)
    return max(0, scale.usual - error) / scale.per_stored, (scale.usual + error) / scale.per_stored


def _efficiency(rig: Rig, flare: Flare) -> tuple[float, float]:
    if flare.type == "open":
        return 0.5, 0.5
    penalty = 0.1 * flare.low_height
    if flare.efficiency == "default":
        return 0.9 - penalty, 0.9 - penalty

    def measured(x: float, o: float, t: float, ppm: float) -> float:
        burnt_gas = 1 - o + 79 / 21 * (2 * x - o)
        return 1 - burnt_gas * 0.21 / (0.21 - t) * ppm * 0.716 / (1e6 * _CH4_KG_PER_M3 * x)

    corners = [
        measured(x, o, t, ppm) - penalty
        for x in _ends(rig, "ch4")
        for o in (_ends(rig, "o2") if rig.site.having("o2") else [0])
        for t in _ends(rig, "exhaust_o2")
        for ppm in _ends(rig, "exhaust_ch4")
    ]
    return min(corners) - 2 * _TABLE_STEP, max(corners) + _TABLE_STEP


def test_a_whole_hour(rig: Rig, check: Scenario) -> None:
    flare, flow, ch4 = rig.site.flare, _ends(rig, "flare_flow"), _ends(rig, "ch4")
    if not flare or "pressure" in links_of(rig.site, rig.having("flare_flow").name):
        pytest.skip("it needs a flow that the gateway does not correct for pressure")
    for role in ("flame", "flare_temp"):
        if rig.site.having(role):
            rig.having(role)
    efficiency = _efficiency(rig, flare)
    start = rig.wait_for_next(3600)
    lead_s = rig.lead_s()
    end = rig.wait_for_next(3600)
    check.near("Clock's gain on the rig's", round(rig.lead_s() - lead_s, 2), 0, 1, "s")
    sealed_s = rig.status()["sealed_hour_s"]
    check.same("Sealed as it ends", "yes" if sealed_s == start.timestamp() else "no", "yes")
    logs = rig.logs(start)
    check.near("Problems that verify finds", len(logs.problems), 0, 0)
    minutes = logs.minutes.filter(logs.minutes["minute_start_utc"] < end)
    check.near("Minutes", len(minutes), (end - start) / timedelta(minutes=1), 0)
    hour = logs.hourly.row(0, named=True)
    check.same("evidence", hour["evidence"], "sealed")
    for column in ("recorded_s", "flame_s", *["hot_s", "in_spec_s"] * (flare.type == "enclosed")):
        check.near(column, hour[column], 3600, 0, "s")
    check.between("flare_flow_nm3", hour["flare_flow_nm3"], *flow, "Nm³")
    check.between("ch4_fraction", hour["ch4_fraction"], *ch4)
    check.between("flare_efficiency", hour["flare_efficiency"], *efficiency)
    least, most = (flow[end] * ch4[end] * efficiency[end] * _CH4_KG_PER_M3 for end in (0, 1))
    check.between("ch4_destroyed_kg", hour["ch4_destroyed_kg"], least, most, "kg")
