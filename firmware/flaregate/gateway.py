"""Puts the parts together, and counts each second."""

from time import ticks_add

from flarecore.minute import Minute
from flaregate import loop
from flaregate.alarms import Alarms
from flaregate.archive import Archive
from flaregate.clock import Clock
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


class Gateway:
    def __init__(
        self,
        board: "Board",
        settings_json: bytes,
        key: bytes,
        feed: "Callable[[], None]",
        boot: dict[str, object],
    ) -> None:
        self._board = board
        self._feed = feed
        journal = Journal()
        self.clock = Clock(board, self.note)
        birth = board.unique_id() + str((self.clock.minute, self.clock.second)).encode()
        self.recorder = Recorder(journal, settings_json, key, board.name, birth)
        self.settings = self.recorder.header.settings
        self.readings = Readings(self.settings, self.note)
        self.minute = Minute(self.settings)
        self.archive = Archive(board, journal, self.recorder, self.clock, self.note)
        self.alarms = Alarms(self.settings, self.minute, self.recorder)
        self._pulses: Pulses | None = None
        self._no_pulses = [0] * len(self.settings.channels)
        self._minute_number = 0
        self._trusted = False
        feed()
        self.clock.start(self.recorder.last_s, self.recorder.trusted_until_s)
        if self.clock.fault:
            boot["clock"] = self.clock.fault
        self.note("boot", boot)
        if self.recorder.change:
            self.note("settings", self.recorder.change)

    def note(self, event: str, detail: dict[str, object]) -> None:
        """Queue an event. It reaches the journal with the minute in progress."""
        self.recorder.note(event, detail, self.clock.utc_s(), not self.clock.fault)

    def run(self) -> None:
        # A site pays no heap for what it does not use, so some modules are imported here.
        board, settings = self._board, self.settings
        tasks = [("sampler", Sampler(board, settings, self.readings, self.clock).run)]
        if any(channel.per_pulse for channel in settings.channels):
            from flaregate.pulses import Pulses

            self._pulses = Pulses(board, settings, self.readings)
            tasks.append(("pulses", self._pulses.run))
        if "instruments" in settings.ports:
            from flaregate.instruments import Instruments

            tasks.append(("instruments", Instruments(board, settings, self.readings).run))
        if "plc" in settings.ports:
            from flaregate.plc import Server
            from flaregate.registers import Registers

            tasks.append(("plc", Server(board, settings, Registers(self).read).run))
        tasks.append(("panel", lambda: panel(board, self.alarms, self.archive)))
        tasks.append(("archive", self.archive.run))
        loop.run([self._seconds()] + [loop.isolated(name, run, self.note) for name, run in tasks])

    def _seconds(self) -> "Task":
        clock = self.clock
        while True:
            yield clock.wait_ms()
            passed = clock.poll()
            while passed:
                passed -= 1
                if not clock.repeating_s:
                    self._count(ticks_add(clock.edge_ms, -1000 * passed))
                clock.advance()
                if not clock.second:
                    self._close_minute()
                self._feed()
            clock.settle()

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
