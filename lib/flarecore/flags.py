"""What a verifier looks for in an hour. A flag points at something; it changes no figure."""

from flarecore.layout import SITE
from flarecore.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from flarecore.layout import Fields

SENSOR_FAULT = 1 << 0
FRACTION_PARTIAL = 1 << 1
NO_METHANE = 1 << 2
EXHAUST_IMPLAUSIBLE = 1 << 3
STUCK_SIGNAL = 1 << 4
HOT_NO_FLOW = 1 << 5
GAS_NO_FLAME = 1 << 6
EXHAUST_OVER_700 = 1 << 7
USED_OVER_CAPTURED = 1 << 8

NAMES = (
    "sensor_fault",
    "fraction_partial",
    "no_methane",
    "exhaust_implausible",
    "stuck_signal",
    "hot_no_flow",
    "gas_no_flame",
    "exhaust_over_700",
    "used_over_captured",
)

_EXHAUST_LIMIT_DC = 7000
_USES = ("flare_flow", "engine_flow", "boiler_flow")
_MUST_MOVE = ("flare_temp", "total_flow", "vent_flow", "ch4", "exhaust_o2", "exhaust_ch4") + _USES


class Watch:
    """Collects the flags of one hour from its minutes."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._flags = 0
        self._flow = settings.name("flare_flow")
        self._flame = settings.name("flame") or settings.name("flare_temp")
        self._exhaust = settings.name("exhaust_temp")
        self._gases = [c.name for c in settings.channels if c.flow is not None]
        # Each signal that has not moved yet, with its value. A pulse rate may well be steady.
        self._still: dict[str, int | None] = {
            c.name: None for c in settings.having(*_MUST_MOVE) if not c.per_pulse
        }

    def add(self, minute: "Fields") -> None:
        for name in self._gases:
            if not minute[name]["valid_s"]:
                self._flags |= FRACTION_PARTIAL
        if self._exhaust and minute[self._exhaust]["max"] > _EXHAUST_LIMIT_DC:
            self._flags |= EXHAUST_OVER_700
        for name, value in list(self._still.items()):
            now = minute[name]
            if now["valid_s"] and now["min"] == now["max"] and value in (None, now["min"]):
                self._still[name] = now["min"]
            else:
                del self._still[name]
        flare = self._settings.flare
        if flare and self._flow and self._flame:
            site, flow = minute[SITE], minute[self._flow]
            if flow["valid_s"] == site["recorded_s"]:
                if site["hot_s"] == 60 and flow["max"] <= flare.idle_flow:
                    self._flags |= HOT_NO_FLOW
                if (
                    minute[self._flame]["valid_s"] > site["flame_s"]
                    and flow["min"] > flare.idle_flow
                ):
                    self._flags |= GAS_NO_FLAME

    def result(self, hour: "Fields") -> int:
        settings, flags = self._settings, self._flags
        if any(hour[channel.name]["faults"] for channel in settings.channels):
            flags |= SENSOR_FAULT
        if any(not hour[c.name]["valid_s"] for c in settings.having("ch4", "vent_ch4")):
            flags |= NO_METHANE
        # A steady zero is a plant at rest.
        if hour[SITE]["recorded_s"] == 3600 and any(self._still.values()):
            flags |= STUCK_SIGNAL
        meters = settings.having("total_flow")
        captured = sum(hour[channel.name]["amount"] for channel in meters)
        used = sum(hour[channel.name]["amount"] for channel in settings.having(*_USES))
        if meters and used * 100 > captured * 101:  # two good meters differ by 1 %
            flags |= USED_OVER_CAPTURED
        return flags
