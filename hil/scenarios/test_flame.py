"""A flame-out costs its own seconds and no others, and a long one raises the alarm."""

import pytest

from flarebench.rig.report import Scenario
from flarebench.rig.rig import Rig

_OUT = {"flame": 0, "flare_temp": 300}
_OUTS_S = (3, 12, 70)  # the last runs on into another minute
_COLD_ALARM = 1


@pytest.mark.parametrize("role", _OUT)
def test_flame_outs(rig: Rig, check: Scenario, role: str) -> None:
    name = rig.having(role).name
    start = rig.wait_for_next(60)
    least_s = most_s = 0.0
    for out_s in _OUTS_S:
        least, most = rig.hold(name, _OUT[role], out_s)
        least_s, most_s = least_s + least - 1, most_s + most + 1  # it looks once a second
        rig.wait(5)
    logs = rig.logs(start)
    recorded_s = logs.minutes["recorded_s"]
    check.near("Seconds recorded", int(recorded_s.sum()), 60 * len(recorded_s), 0, "s")
    for other, column in (("flame", "flame_s"), ("flare_temp", "hot_s")):
        # With no flame contact, the temperature speaks for both.
        if other == role or (other == "flame" and not rig.site.having("flame")):
            check.between(f"Lost from {column}", logs.short_of(column), least_s, most_s, "s")
        elif set(rig.site.having(other)) & set(rig.wired):
            check.near(f"Lost from {column}", logs.short_of(column), 0, 0, "s")


def test_a_long_flame_out_raises_the_alarm(rig: Rig, check: Scenario) -> None:
    scales = [rig.having(role) for role in _OUT if rig.site.having(role)]
    if not rig.site.flare:
        pytest.skip("the site has no flare")

    def alarm() -> str:
        return "on" if rig.status()["alarms"] & _COLD_ALARM else "off"

    check.same("Alarm while it burns", alarm(), "off")
    for scale in scales:
        rig.set(scale.name, _OUT[scale.channel.role])
    rig.wait(rig.site.alarm.cold_s + 3)
    check.same(f"Alarm after {rig.site.alarm.cold_s} s out", alarm(), "on")
    rig.set_usual()
    check.same("Alarm once it is lit again", alarm(), "off")
