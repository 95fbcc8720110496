"""Signals to frames and back, with counters and checksums. Both ends of the bus use it."""

import difflib
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import can
import cantools

from ecoplatoon.canbus.checksums import CHECKSUMS
from ecoplatoon.canbus.profile import CanProfile, Frame
from ecoplatoon.errors import InputError
from ecoplatoon.formats.text import read_text
from ecoplatoon.model.units import LENGTH, Units

SPEED_UNITS = {"m/s": 1.0, "km/h": 1 / 3.6, "kph": 1 / 3.6, "mph": 0.44704}
MOST_LOST = 3  # Frames that may go missing in a row before the counter counts as wrong.


class BadFrameError(ValueError):
    """A frame of a known message that fails its checks."""


class Codec:
    """Signal names are MESSAGE.SIGNAL as the profile spells them, in any letter case."""

    def __init__(self, profile: CanProfile, dbc: Path) -> None:
        self._profile, self._dbc = profile, dbc
        try:
            database: Any = cantools.database.load_string(
                read_text(dbc, 32 * 2**20), "dbc", strict=False
            )
        except cantools.database.errors.UnsupportedDatabaseFormatError as error:
            raise InputError(f"{dbc} is not a valid DBC file: {error}") from None
        self._messages = {message.name.lower(): message for message in database.messages}
        actuators = [actuator.signal for actuator in (profile.drive, profile.brake) if actuator]
        conditions = [*profile.overrides, *profile.faults, profile.active]
        readings = [profile.speed, profile.odometer, profile.range, profile.range_rate]
        self.requests = self._group(
            [profile.acceleration, *actuators, *profile.enable, *profile.constants]
        )
        """The signals that the interface sends, by message."""
        self.feedback = self._group([*readings, *(c.signal for c in conditions if c)])
        """The signals that it reads, by message."""
        if both := set(self.requests) & set(self.feedback):
            raise InputError(f"The profile both sends and reads the message {both.pop()}.")
        for name, frame in profile.frames.items():
            self._message(name)
            if frame.counter:
                self.signal(f"{name}.{frame.counter}")
        self._by_id = {
            (message.frame_id, message.is_extended_frame): message
            for message in map(self._message, [*self.requests, *self.feedback])
        }
        self._sent: dict[str, int] = {}
        self._received: dict[str, int] = {}

    def _message(self, name: str) -> Any:
        return self._find(name, self._messages, "message")

    def signal(self, name: str) -> Any:
        message, _, signal = name.partition(".")
        signals = {signal.name.lower(): signal for signal in self._message(message).signals}
        return self._find(signal, signals, f"signal in {message} named")

    def _find(self, name: str, known: dict[str, Any], what: str) -> Any:
        if name.lower() not in known:
            close = difflib.get_close_matches(name.lower(), known, n=1)
            hint = f" Did you mean {known[close[0]].name}?" if close else ""
            raise InputError(f"{self._dbc} has no {what} {name}, which the profile names.{hint}")
        return known[name.lower()]

    def _group(self, names: Iterable[str | None]) -> dict[str, dict[str, Any]]:
        groups: dict[str, dict[str, Any]] = {}
        for name in filter(None, names):
            message = self._message(name.partition(".")[0])
            groups.setdefault(message.name, {})[name] = self.signal(name)
        return groups

    def speed_factor(self, name: str) -> float:
        """m/s per unit of this signal."""
        return self._factor(name, "speed", SPEED_UNITS)

    def length_factor(self, name: str | None) -> float:
        """Metres per unit of this signal, if the vehicle has it."""
        return self._factor(name, "length", LENGTH) if name else 1.0

    def _factor(self, name: str, quantity: str, units: Units) -> float:
        unit = (self.signal(name).unit or "").lower()
        if unit not in units:
            raise InputError(
                f"{self._dbc}: {name} is in {unit!r}; a {quantity} must be in {', '.join(units)}."
            )
        return units[unit]

    def span(self, name: str) -> float:
        """The amount at which this signal wraps around."""
        signal = self.signal(name)
        return float(2**signal.length * signal.scale)

    def _protection(self, message: Any) -> tuple[Any, Frame]:
        frame = self._profile.frames.get(message.name.lower(), Frame())
        counter = next(
            (s for s in message.signals if s.name.lower() == (frame.counter or "").lower()), None
        )
        return counter, frame

    def encode(
        self, groups: dict[str, dict[str, Any]], values: Mapping[str, float]
    ) -> list[can.Message]:
        """A frame for each message of `groups`. Signals without a value are 0."""
        frames = []
        for name, signals in groups.items():
            message = self._message(name)
            given = {signal.name: values.get(key, 0.0) for key, signal in signals.items()}
            counter, protection = self._protection(message)
            if counter:
                count = self._sent[name] = (self._sent.get(name, -1) + 1) % 2**counter.length
                given[counter.name] = count
            raw = {
                s.name: _raw(s, given[s.name]) if s.name in given else 0 for s in message.signals
            }
            data = bytearray(
                message.encode(message.gather_signals(raw), scaling=False, strict=False)
            )
            if protection.checksum:
                data[-1] = CHECKSUMS[protection.checksum](message.frame_id, bytes(data[:-1]))
            frames.append(
                can.Message(
                    arbitration_id=message.frame_id,
                    is_extended_id=message.is_extended_frame,
                    data=data,
                )
            )
        return frames

    def name_of(self, frame: can.Message) -> str | None:
        """The name of the frame's message, if the profile uses it."""
        message = self._by_id.get((frame.arbitration_id, frame.is_extended_id))
        return message.name if message and not frame.is_remote_frame else None

    def decode(self, frame: can.Message) -> dict[str, float]:
        """The profile's signals in a frame that `name_of` knows. Raises BadFrameError."""
        message, data = self._by_id[frame.arbitration_id, frame.is_extended_id], bytes(frame.data)
        counter, protection = self._protection(message)
        if len(data) != message.length:
            raise BadFrameError(f"{message.name} has {len(data)} bytes, not {message.length}")
        if protection.checksum and data[-1] != CHECKSUMS[protection.checksum](
            message.frame_id, data[:-1]
        ):
            raise BadFrameError(f"bad checksum in {message.name}")
        try:
            decoded = message.decode(data, decode_choices=False)
        except cantools.database.errors.DecodeError as error:
            raise BadFrameError(f"{message.name} cannot be decoded: {error}") from None
        if counter:
            last, self._received[message.name] = (
                self._received.get(message.name),
                decoded[counter.name],
            )
            if (
                last is not None
                and not 0 < (decoded[counter.name] - last) % 2**counter.length <= MOST_LOST + 1
            ):
                raise BadFrameError(f"bad counter in {message.name}")
        signals = self.feedback.get(message.name) or self.requests[message.name]
        values = {key: float(decoded[s.name]) for key, s in signals.items() if s.name in decoded}
        if not math.isfinite(sum(values.values())):
            raise BadFrameError(f"{message.name} holds NaN")
        return values


def _raw(signal: Any, value: float) -> float:
    """Clipped to the signal's range, since an overflow would wrap a brake into full throttle."""
    if not math.isfinite(value):
        raise ValueError(f"{signal.name} would be {value}")
    if (
        signal.minimum is not None
        and signal.maximum is not None
        and signal.minimum < signal.maximum
    ):
        value = min(max(value, signal.minimum), signal.maximum)
    raw = float((value - signal.offset) / signal.scale)
    if signal.is_float:
        return raw
    lowest = -(2 ** (signal.length - 1)) if signal.is_signed else 0
    return int(min(max(round(raw), lowest), lowest + 2**signal.length - 1))
