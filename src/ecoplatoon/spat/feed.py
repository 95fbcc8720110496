"""The two ends of a SPaT feed."""

from collections import Counter, defaultdict
from typing import Any

from ecoplatoon.core.messages import LikelyEnds, Signals
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.spat import frames, timing
from ecoplatoon.spat.clocks import SAME_OFFSET
from ecoplatoon.spat.envelopes import FrameKind, unwrap
from ecoplatoon.spat.map_check import MapCheck
from ecoplatoon.spat.reading import IntersectionReader, Program

# Decoding takes milliseconds. An intersection sends 10 SPaT frames a second, and one MAP.
PER_SENDER = {FrameKind.SPAT: 150, FrameKind.MAP: 20}
IN_ALL = {FrameKind.SPAT: 300, FrameKind.MAP: 40}
TROUBLE_SHOWN = 2.0  # s


class SpatReader:
    """Without `on_utc` the frames keep a simulation's time, which may fall behind the clock."""

    def __init__(self, scenario: Scenario, on_utc: bool = True) -> None:
        self.counts: Counter[str] = Counter()
        self.last_malformed = ""
        """Why the last malformed packet was dropped."""
        self._lines: defaultdict[tuple[int, int], list[float]] = defaultdict(list)
        self._groups: dict[int, dict[int, Program]] = {}
        for signal in scenario.signals:
            if source := signal.spat:
                self._lines[source.intersection, source.group].append(signal.position)
                self._groups.setdefault(source.intersection, {})[source.group] = signal.program
        self._readers = {n: IntersectionReader(n, scenario.spat, on_utc) for n in self._groups}
        self._maps = MapCheck(scenario)
        self._troubles: dict[str, float] = {}
        self._second, self._senders = 0, defaultdict[FrameKind, Counter[object]](Counter)

    def read(
        self, packet: bytes, sender: object, now: float, utc: float
    ) -> list[Signals | LikelyEnds]:
        """A broadcast for each of the scenario's intersections in it, and any likely ends."""
        try:
            frame = unwrap(packet)
            if frame.kind is FrameKind.OTHER:
                self.counts["not SPaT"] += 1
                return []
            if not self._admits(frame.kind, sender, utc):
                self.counts["dropped, flood"] += 1
                return []
            body = frames.decode(frame)
        except ValueError as error:
            self.counts["dropped, malformed"] += 1
            self.last_malformed = str(error)
            return []
        if frame.is_signed:
            self.counts["signed, not verified"] += 1
        if frame.kind is FrameKind.MAP:
            self.counts["MAP frames"] += 1
            self._maps.hear(body, frame.is_etsi)
            return []
        self.counts["frames"] += 1
        heard = (self._intersection(body, state, now, utc) for state in body["intersections"])
        return [message for messages in heard for message in messages]

    def troubles(self, utc: float) -> list[str]:
        """What has lately not been believed, and where a MAP disagrees with the scenario."""
        return [*self._recent_troubles(utc), *self._maps.disagreements]

    def _recent_troubles(self, utc: float) -> dict[str, float]:
        return {text: time for text, time in self._troubles.items() if utc - time < TROUBLE_SHOWN}

    def _admits(self, kind: FrameKind, sender: object, utc: float) -> bool:
        if int(utc) != self._second:
            self._second = int(utc)
            self._senders.clear()
        senders = self._senders[kind]
        if senders[sender] >= PER_SENDER[kind] or senders.total() >= IN_ALL[kind]:
            return False
        senders[sender] += 1
        return True

    def _intersection(
        self, spat: dict[str, Any], state: dict[str, Any], now: float, utc: float
    ) -> list[Signals | LikelyEnds]:
        number = state["id"]["id"]
        if number not in self._readers:
            self.counts["other intersections"] += 1
            return []
        wanted = self._groups[number]
        stamp, groups, troubles = self._readers[number].read(spat, state, wanted, now, utc)
        troubles += [
            f"intersection {number}: its frames have no group {group}"
            for group in wanted.keys() - groups.keys()
        ]
        self._troubles = self._recent_troubles(utc) | dict.fromkeys(troubles, utc)
        if stamp > now + SAME_OFFSET:
            self.counts["dropped, from the future"] += 1
            return []
        lines = [(e, at) for group, e in groups.items() for at in self._lines[number, group]]
        signals = Signals(stamp, tuple(timing.to_timing(e, stamp, at) for e, at in lines))
        likely = tuple(filter(None, (timing.likely_end(e[0], stamp, at) for e, at in lines)))
        return [signals, LikelyEnds(stamp, likely)] if likely else [signals]


class SpatWriter:
    def __init__(self, scenario: Scenario) -> None:
        self._sources = {signal.position: signal.spat for signal in scenario.signals if signal.spat}
        self._countdown = scenario.spat.countdown

    def packets(self, signals: Signals, utc: float) -> list[bytes]:
        """A frame for each intersection."""
        movements: defaultdict[int, list[dict[str, Any]]] = defaultdict(list)
        for light in signals.signals:
            if source := self._sources.get(light.position):
                clock = 0.0 if source.intersection in self._countdown else utc
                movement = timing.write_movement(source.group, light, signals.stamp, clock)
                movements[source.intersection].append(movement)
        common = {"revision": 0, "status": (0, 16), **timing.own_time(utc)}
        return [
            frames.encode({"intersections": [{"id": {"id": number}, "states": states, **common}]})
            for number, states in movements.items()
        ]
