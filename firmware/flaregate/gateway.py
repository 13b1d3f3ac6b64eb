"""Puts the parts together, and counts each second."""

from time import ticks_add

from flarecore.minute import Minute
from flaregate import loop, stored
from flaregate.alarms import Alarms
from flaregate.archive import Archive
from flaregate.clock import Clock
from flaregate.console import Console
from flaregate.journal import Journal
from flaregate.panel import panel
from flaregate.readings import Readings
from flaregate.recorder import Recorder
from flaregate.sampler import Sampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from flaregate.hardware import Board, Task
    from flaregate.pulses import Pulses

_APART_MS = 20  # time for the other tasks between two writes to flash


class Restart(Exception):
    """New settings are stored, and the minute under the old ones is closed."""


class Gateway:
    def __init__(
        self, board: "Board", settings_json: bytes, key: bytes, feed: "Callable[[], None]"
    ) -> None:
        self.board = board
        self.key = key
        self._feed = feed
        self.journal = Journal()
        self.clock = Clock(board, self.note)
        birth = board.unique_id() + str((self.clock.minute, self.clock.second)).encode()
        self.recorder = Recorder(self.journal, settings_json, key, board.name, birth)
        self.settings = self.recorder.header.settings
        self.readings = Readings(self.settings, self.note)
        self.minute = Minute(self.settings)
        self.alarms = Alarms(self.settings, self.minute, self.recorder)
        self.at_minute_end: Callable[[], None] | None = None
        self._pulses: Pulses | None = None
        # A site pays no heap for what it does not use, so some modules are imported late.
        if any(channel.per_pulse for channel in self.settings.channels):
            from flaregate import pulses

            self._pulses = pulses.Pulses(board, self.settings, self.readings)
        self._no_pulses = [0] * len(self.settings.channels)
        self._minute_number = 0
        self._trusted = False
        self.on_trial = True  # until these settings have logged a minute
        feed()

    def start(self, boot: dict[str, object]) -> None:
        self.clock.start(self.recorder.last_s, self.recorder.trusted_until_s)
        if self.clock.fault:
            boot["clock"] = self.clock.fault
        self.note("boot", boot)

    def take_over(self, before: "Gateway") -> None:
        """Go on from the gateway that had the old settings, without the loss of a second."""
        self.clock, self.alarms.bits = before.clock, before.alarms.bits
        self.clock.note = self.note
        self.readings.take_over(before.readings)
        if self._pulses and before._pulses:
            self._pulses.take_over(before._pulses)

    def note(self, event: str, detail: dict[str, object]) -> None:
        """Queue an event. It reaches the journal with the minute in progress."""
        self.recorder.note(event, detail, self.clock.utc_s(), not self.clock.fault)

    def commit_events(self) -> None:
        if self.minute.recorded_s:  # its hour must stay open, though the clock may have left it
            self.recorder.flush(self._minute_number * 60, self._trusted)
        else:
            self.recorder.flush(self.clock.utc_s(), not self.clock.fault)

    def run(self) -> None:
        board, settings = self.board, self.settings
        if self.recorder.change:
            self.note("settings", self.recorder.change)
        self.archive = Archive(board, self.journal, self.recorder, self.clock, self.note)
        tasks = [("sampler", Sampler(board, settings, self.readings, self.clock).run)]
        if self._pulses:
            tasks.append(("pulses", self._pulses.run))
        if "instruments" in settings.ports:
            from flaregate.instruments import Instruments

            tasks.append(("instruments", Instruments(board, settings, self.readings).run))
        if "plc" in settings.ports:
            from flaregate.plc import Server
            from flaregate.registers import Registers

            tasks.append(("plc", Server(board, settings, Registers(self).read).run))
        tasks.append(("panel", lambda: panel(board, self.alarms, self.archive)))
        tasks.append(("console", Console(self).run))
        tasks.append(("archive", self.archive.run))
        loop.run([self._seconds()] + [loop.isolated(name, run, self.note) for name, run in tasks])

    def catch_up(self) -> None:
        """Count the seconds that have ended."""
        clock = self.clock
        passed = clock.poll() if clock.wait_ms() <= 0 else 0
        while passed:
            passed -= 1
            if not clock.repeating_s:
                self._count(ticks_add(clock.edge_ms, -1000 * passed))
            clock.advance()
            if not clock.second:
                self._close_minute()
            self._feed()
        clock.settle()

    def _seconds(self) -> "Task":
        while True:
            yield self.clock.wait_ms()
            self.catch_up()
            if self.recorder.hour_is_over:
                if not self.at_minute_end:  # a restart must come before any conversion starts
                    yield _APART_MS
                self.recorder.close_if_over()
            if self.at_minute_end and not self.minute.recorded_s and not self.archive.writing:
                self.commit_events()
                self.at_minute_end()

    def _count(self, end_ms: int) -> None:
        clock, readings = self.clock, self.readings
        trusted = not clock.fault
        if clock.minute != self._minute_number or trusted != self._trusted:
            self._close_minute()
            self._minute_number, self._trusted = clock.minute, trusted
        pulses = self._pulses.take() if self._pulses else self._no_pulses
        readings.age(end_ms)
        self.minute.add(readings.values, readings.faults, pulses)
        if trusted:
            clock.trust_from = clock.minute + 1
        self.alarms.update(clock, readings.alarms, self.archive.faulty)

    def _close_minute(self) -> None:
        # A small step back must not close a minute that still has seconds to come.
        if self.minute.recorded_s and not self.clock.repeating_s:
            self.recorder.add_minute(self._minute_number * 60, self._trusted, self.minute.fields())
            self.minute.clear()
            if self.on_trial and not self.at_minute_end:
                self.on_trial = False
                stored.keep_settings()
