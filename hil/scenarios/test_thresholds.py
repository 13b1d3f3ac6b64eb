"""Each threshold, from as near on both sides as the rig can be sure of."""

import pytest

from flarebench.rig.report import Scenario
from flarebench.rig.rig import Rig

# From docs/rules.md, and not from the firmware, which is what is on trial.
_HOT_C = 500
_LOWEST_MA, _HIGHEST_MA = 3.7, 20.75
_STEP_C = 0.1


def _check_hot(rig: Rig, check: Scenario, temp_c: float, hot: bool) -> None:
    rig.set(rig.having("flare_temp").name, temp_c)
    counted = rig.count(10)
    share = 100 * counted["hot_s"] / counted["recorded_s"] if counted["recorded_s"] else None
    check.near(f"Seconds that count as hot at {temp_c:.2f} °C", share, 100 * hot, 0, "%")


def test_hot_begins_at_500_c(rig: Rig, check: Scenario) -> None:
    margin_c = max(rig.error(rig.having("flare_temp").name, _HOT_C) * 1.02, _STEP_C)
    _check_hot(rig, check, _HOT_C - margin_c, hot=False)
    _check_hot(rig, check, _HOT_C + margin_c, hot=True)


def test_exactly_500_c_is_not_hot(rig: Rig, check: Scenario) -> None:
    error_c = rig.error(rig.having("flare_temp").name, _HOT_C)
    if error_c > _STEP_C:
        pytest.skip(f"this rig sets 500 °C only to within {error_c:.1f} °C")
    _check_hot(rig, check, _HOT_C, hot=False)


def test_loop_faults(rig: Rig, check: Scenario, loop: str) -> None:
    scale = rig.need(loop)
    for limit_ma, outward, fault in ((_LOWEST_MA, -1, "low"), (_HIGHEST_MA, 1, "high")):
        error = rig.error(loop, scale.of_loop(limit_ma))
        margin_ma = outward * 1.02 * error / abs(scale.per_ma)  # the error grows with the level
        points = {limit_ma + margin_ma: fault}
        # A sound loop can still say what cannot be, such as 103 % of methane.
        lowest, highest = scale.believed
        inside = scale.of_loop(limit_ma - margin_ma)
        if inside + error < highest and (inside - error > lowest or not lowest):
            points[limit_ma - margin_ma] = "ok"
        for current_ma, state in points.items():
            rig.set(loop, scale.of_loop(current_ma))
            check.same(f"{loop} at {current_ma:.3f} mA", rig.read()[loop].state, state)


def test_a_broken_wire_is_a_fault_and_never_a_zero(rig: Rig, check: Scenario, wire: str) -> None:
    scale = rig.need(wire)
    start = rig.wait_for_next(60)
    least_s, most_s = rig.hold(wire, None, 20)
    logs = rig.logs(start)
    minutes = logs.minutes
    faults = ", ".join(minutes[f"{scale.label}_faults"].drop_nulls().unique().sort())
    check.same("Faults in the log", faults or "none", "open")
    lost_s = logs.short_of(f"{scale.label}_valid_s")
    check.between("Seconds with no reading", lost_s, least_s - 1, most_s + 1, "s")
    mean = minutes[scale.column][0]
    mean = mean and mean * scale.per_stored
    check.near("Mean of the others", mean, scale.usual, rig.error(wire, scale.usual), scale.unit)
