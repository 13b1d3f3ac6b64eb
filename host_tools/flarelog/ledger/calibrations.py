"""Which calibration was in force for each channel, and whether it had run out."""

from bisect import bisect_right
from collections import defaultdict
from datetime import date

from flarelog.ledger.readings import local_time
from flarelog.log.model import Event, Hour, Logbook


def calibrations(book: Logbook) -> list[Event]:
    return [event for event in book.events if event.name == "calibration"]


class Schedule:
    def __init__(self, book: Logbook) -> None:
        trusted: dict[str, list[Hour]] = defaultdict(list)
        for hour in book.hours:
            if hour.trusted:
                trusted[hour.header.log].append(hour)
        # By gateway and channel: the first hour that each calibration covers, and its last day.
        self._terms: dict[tuple[str, str], list[tuple[int, date]]] = defaultdict(list)
        for event in calibrations(book):
            # Placed by its sequence number, since the clock may have been in doubt.
            hours = trusted[event.run.header.log]
            at = bisect_right(hours, event.run.seq, key=lambda hour: hour.first_seq)
            if at < len(hours):
                key = event.run.header.settings.gateway, str(event.detail.get("channel"))
                self._terms[key].append((hours[at].start_s, _due(event)))
        for terms in self._terms.values():
            terms.sort(key=lambda term: term[0])

    def overdue(self, hour: Hour) -> list[str]:
        """The channels whose calibration had run out when this hour began."""
        settings = hour.header.settings
        today = local_time(hour.start_s, settings).date()
        late = []
        for channel in settings.channels:
            terms = self._terms.get((hour.gateway, channel.name), [])
            at = bisect_right(terms, hour.start_s, key=lambda term: term[0])
            if at and terms[at - 1][1] < today:
                late.append(channel.name)
        return late


def _due(event: Event) -> date:
    try:
        return date.fromisoformat(str(event.detail.get("due")))
    except ValueError:
        return date.min  # it proves nothing, so it has run out
