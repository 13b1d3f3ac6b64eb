"""A power cut loses no finished minute, invents no second, and is explained in the log."""

from flarebench.rig.report import Scenario
from flarebench.rig.rig import BOOT_S, Rig

_OFF_S = 45


def test_a_power_cut(rig: Rig, check: Scenario) -> None:
    rig.need_power()
    start = rig.wait_for_next(60)
    finished = rig.logs(start).minutes
    lead_s = rig.lead_s()
    least_s, most_s = rig.cut_power(_OFF_S)
    check.near("Clock's step over the cut", round(rig.lead_s() - lead_s, 2), 0, 2, "s")
    readings = rig.read()
    for name in rig.wired:
        scale = rig.scales[name]
        error = rig.error(name, scale.usual)
        check.near(f"{name} afterwards", readings[name].shown, scale.usual, error, scale.unit)
    logs = rig.logs(start)
    kept = len(finished) and logs.minutes.head(len(finished)).equals(finished)
    check.same("Minutes from before the cut", "unchanged" if kept else "changed", "unchanged")
    check.near("Problems that verify finds", len(logs.problems), 0, 0)
    boots = logs.events.filter(event="boot")["detail"]
    check.same("Restarts in the log", ", ".join(boots) or "none", "cause=power")
    check.same("Gaps in the log", ", ".join(logs.gaps["cause"]) or "none", "power_cut")
    # The minute in progress is lost with the power, and starting takes a moment.
    missing_s = logs.gaps["missing_s"].sum()
    check.between("Seconds missing", float(missing_s), least_s - 1, most_s + 60 + BOOT_S, "s")
