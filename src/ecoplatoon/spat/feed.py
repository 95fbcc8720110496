"""The two ends of a SPaT feed."""

from collections import Counter, defaultdict
from typing import Any

from ecoplatoon.model.messages import Signals, whole_microseconds
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.spat import frames, timing

LARGEST_PACKET = 2_304  # What 802.11p carries.
# Decoding takes milliseconds. An intersection sends 10 frames a second.
PER_SENDER, IN_ALL = 150, 300
SAME_OFFSET = 0.25  # s of jitter between an intersection's clock and ours.
CLOCK_STEP_AFTER = 2.0  # s for which a new offset must hold before it is believed.


class _RemoteClock:
    """Puts an intersection's times on our clock, so that a late or repeated frame counts as old."""

    def __init__(self) -> None:
        self._offset: float | None = None
        self._candidate = (0.0, 0.0)

    def local_time(self, second_of_hour: float, now: float) -> float:
        def differs_by(offset: float) -> float:
            half = timing.HOUR / 2
            return (now - second_of_hour - offset + half) % timing.HOUR - half

        if self._offset is not None and abs(differs_by(self._offset)) <= SAME_OFFSET:
            self._candidate = (self._offset, now)
        elif self._offset is not None and abs(differs_by(self._candidate[0])) > SAME_OFFSET:
            self._candidate = (now - second_of_hour, now)
        elif self._offset is None or now - self._candidate[1] >= CLOCK_STEP_AFTER:
            self._offset = now - second_of_hour
        return whole_microseconds(now - differs_by(self._offset))


class SpatReader:
    def __init__(self, scenario: Scenario) -> None:
        self.counts: Counter[str] = Counter()
        self._lines: defaultdict[tuple[int, int], list[float]] = defaultdict(list)
        for signal in scenario.signals:
            if signal.spat:
                self._lines[signal.spat.intersection, signal.spat.group].append(signal.position)
        self._clocks = {intersection: _RemoteClock() for intersection, _ in self._lines}
        self._second, self._senders = 0, Counter[object]()

    def read(self, packet: bytes, sender: object, now: float, utc: float) -> list[Signals]:
        """A broadcast for each of the scenario's intersections in the packet."""
        if int(utc) != self._second:
            self._second, self._senders = int(utc), Counter()
        if self._senders[sender] >= PER_SENDER or self._senders.total() >= IN_ALL:
            self.counts["dropped, flood"] += 1
            return []
        self._senders[sender] += 1
        try:
            if len(packet) > LARGEST_PACKET:
                raise ValueError("too long")
            spat = frames.decode(packet)
        except frames.OtherMessageError:
            self.counts["not SPaT"] += 1
            return []
        except ValueError:
            self.counts["dropped, malformed"] += 1
            return []
        self.counts["frames"] += 1
        heard = (self._intersection(spat, state, now, utc) for state in spat["intersections"])
        return [signals for signals in heard if signals]

    def _intersection(
        self, spat: dict[str, Any], state: dict[str, Any], now: float, utc: float
    ) -> Signals | None:
        number = state["id"]["id"]
        if number not in self._clocks:
            self.counts["other intersections"] += 1
            return None
        second = timing.second_of_hour(spat, state, utc)
        stamp = now if second is None else self._clocks[number].local_time(second, now)
        if stamp > now + SAME_OFFSET:
            self.counts["dropped, from the future"] += 1
            return None
        working = not state["status"][0] & timing.NOT_WORKING
        timings = tuple(
            timing.read_movement(movement, working, second, stamp, position)
            for movement in state["states"]
            for position in self._lines.get((number, movement["signalGroup"]), ())
        )
        return Signals(stamp, timings)


class SpatWriter:
    def __init__(self, scenario: Scenario) -> None:
        self._sources = {signal.position: signal.spat for signal in scenario.signals if signal.spat}

    def packets(self, signals: Signals, utc: float) -> list[bytes]:
        """A frame for each intersection."""
        movements: defaultdict[int, list[dict[str, Any]]] = defaultdict(list)
        for light in signals.signals:
            if source := self._sources.get(light.position):
                movement = timing.write_movement(source.group, light, signals.stamp, utc)
                movements[source.intersection].append(movement)
        common = {"revision": 0, "status": (0, 16), **timing.own_time(utc)}
        return [
            frames.encode({"intersections": [{"id": {"id": number}, "states": states, **common}]})
            for number, states in movements.items()
        ]
