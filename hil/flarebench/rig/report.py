"""Each measurement against its limits, and the report that a run leaves."""

import json
import math
from dataclasses import asdict, dataclass, field
from pathlib import Path

import jinja2

from flarecore import VERSION

RIGS = {
    "virtual": "Virtual rig: the firmware ran on chip models. No hardware took part.",
    "simulated": "Simulated rig: generator models fed a virtual gateway. No hardware took part.",
    "real": "Real rig: a functional test, not a calibration.",
}
_SLACK = 1e-9  # a limit that is met exactly must survive floating point


@dataclass
class Measurement:
    what: str
    measured: float | str | None  # a fault's name, where there was no number
    passed: bool
    unit: str = ""
    low: float | None = None
    high: float | None = None
    expected: str | None = None  # in place of limits

    @property
    def limits(self) -> str:
        if self.expected is not None:
            return self.expected
        low, high = self.low or 0, self.high or 0
        # Three figures of the room between them.
        decimals = 2 - math.floor(math.log10(high - low)) if high > low else 9
        ends = dict.fromkeys(self._text(round(end, max(decimals, 0))) for end in (low, high))
        return f"{' to '.join(ends)} {self.unit}".strip()

    @property
    def found(self) -> str:
        unit = self.unit if isinstance(self.measured, float | int) else ""
        return f"{self._text(self.measured)} {unit}".strip()

    def __str__(self) -> str:
        return f"{self.what}: {self.found}, but should be {self.limits}"

    @staticmethod
    def _text(value: float | str | None) -> str:
        return "nothing" if value is None else value if isinstance(value, str) else f"{value:.7g}"


@dataclass
class Scenario:
    """A measurement that fails does not stop its scenario, so a sweep is always reported whole."""

    name: str
    outcome: str = "not run"  # or passed, failed or skipped
    reason: str = ""
    measurements: list[Measurement] = field(default_factory=list)

    def between(
        self, what: str, measured: float | str | None, low: float, high: float, unit: str = ""
    ) -> None:
        passed = isinstance(measured, float | int) and low - _SLACK <= measured <= high + _SLACK
        self.measurements.append(Measurement(what, measured, passed, unit, low, high))

    def near(
        self, what: str, measured: float | str | None, value: float, error: float, unit: str = ""
    ) -> None:
        self.between(what, measured, value - error, value + error, unit)

    def same(self, what: str, measured: str | None, expected: str) -> None:
        passed = measured == expected
        self.measurements.append(Measurement(what, measured, passed, expected=expected))

    def failures(self) -> list[str]:
        return [str(item) for item in self.measurements if not item.passed]


@dataclass
class Report:
    bench: str
    rig: str
    started_utc: str
    flarelog: str = VERSION
    gateway: dict[str, object] = field(default_factory=dict)
    instruments: dict[str, str] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)  # of the rig itself
    scenarios: list[Scenario] = field(default_factory=list)

    @property
    def verdict(self) -> str:
        outcomes = {scenario.outcome for scenario in self.scenarios}
        if self.errors or "failed" in outcomes:
            return "failed"
        return "passed" if "passed" in outcomes and "not run" not in outcomes else "incomplete"

    def write(self, out: Path) -> None:
        environment = jinja2.Environment(
            loader=jinja2.PackageLoader("flarebench.rig", "."),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
        )
        page = environment.get_template("report.html").render(report=self, rig=RIGS[self.rig])
        (out / "report.html").write_text(page, "utf-8")
        doc = {"verdict": self.verdict} | asdict(self)
        (out / "report.json").write_text(json.dumps(doc, indent=1) + "\n", "utf-8")
