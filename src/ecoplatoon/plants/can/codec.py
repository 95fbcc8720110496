"""Signals to frames and back, with counters and checksums."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import can
import cantools

from ecoplatoon.core.units import LENGTH, SPEED, Units
from ecoplatoon.errors import InputError
from ecoplatoon.plants.can.checksums import checksum_named
from ecoplatoon.plants.can.dbc import Dbc
from ecoplatoon.plants.can.profile import CanProfile, FrameProtection

# With the spellings of Hyundai's and Volkswagen's files.
SPEED_UNITS = SPEED | {
    "km^h": SPEED["km/h"],
    "unit_kilometerperhour": SPEED["km/h"],
    "unit_meterpersecon": 1.0,
}
LENGTH_UNITS = LENGTH | {"unit_meter": 1.0, "unit_kilometer": LENGTH["km"]}
MOST_LOST = 3  # Frames that may go missing in a row before the counter counts as wrong.
CLASSIC_LENGTH = 8


class BadFrameError(ValueError):
    """A frame of a known message that fails its checks."""


class Protection:
    """One message's counter and checksum."""

    def __init__(self, dbc: Dbc, name: str, frame: FrameProtection) -> None:
        self._message, self._data_ids = dbc.message(name), frame.data_ids
        self.counter = dbc.signal(f"{name}.{frame.counter}") if frame.counter else None
        if len(frame.data_ids) > 1 and len(frame.data_ids) != (
            self.counter and 2**self.counter.length
        ):
            raise InputError(f"{name} needs one data id, or one for each value of its counter.")
        self._algorithm = checksum_named(frame.checksum) if frame.checksum else None
        if frame.checksum_signal:
            signal = dbc.signal(f"{name}.{frame.checksum_signal}")
            self._bits = _bits_of(signal)
        else:
            self._bits = [(self._message.length - 1, bit) for bit in range(8) if frame.checksum]
        masks = [0xFF] * self._message.length
        for byte, bit in self._bits:
            if not 0 <= byte < len(masks):
                raise InputError(f"{dbc.path}: the checksum of {name} lies outside the frame.")
            masks[byte] &= ~(1 << bit)
        self._masks = masks

    def covers(self, signal: Any) -> bool:
        return signal is self.counter or bool(set(_bits_of(signal)) & set(self._bits))

    def sealed(self, data: bytes, count: int) -> bytes:
        """With the checksum that it should have."""
        if self._algorithm is None:
            return data
        sealed = bytearray(byte & mask for byte, mask in zip(data, self._masks, strict=True))
        payload = bytes(byte for byte, mask in zip(sealed, self._masks, strict=True) if mask)
        if self._data_ids:
            payload += bytes([self._data_ids[count % len(self._data_ids)]])
        value = self._algorithm(self._message.frame_id, len(data), payload)
        for place, (byte, bit) in enumerate(self._bits):
            sealed[byte] |= (value >> place & 1) << bit
        return bytes(sealed)


def _bits_of(signal: Any) -> list[tuple[int, int]]:
    """The byte and bit of each, least significant first."""
    if signal.byte_order == "little_endian":
        return [divmod(signal.start + place, 8) for place in range(signal.length)]
    first = signal.start ^ 7  # Counted from each byte's top, a big-endian signal's bits run on.
    return [divmod((first + place) ^ 7, 8) for place in reversed(range(signal.length))]


class Codec:
    """Signal names are MESSAGE.SIGNAL as the profile spells them, in any letter case."""

    def __init__(self, profile: CanProfile, dbc: Path) -> None:
        self._profile, self._dbc = profile, Dbc(dbc, profile.extra_signals)
        self.signal = self._dbc.signal
        self.requests = self._group(profile.sent_signals)
        """The signals that the interface sends, by message."""
        self.feedback = self._group([*profile.read_signals, *profile.meter.signals])
        """The signals that it reads, by message."""
        self.vital = list(self._group(profile.read_signals))
        """Those of these messages without which the vehicle is not driven."""
        if both := set(self.requests) & set(self.feedback):
            raise InputError(f"The profile both sends and reads the message {both.pop()}.")
        self.loads = self._group(
            profile.dynamometer.signals.values() if profile.dynamometer else ()
        )
        """The signals for a dynamometer, by message."""
        if both := set(self.loads) & {*self.requests, *self.feedback}:
            raise InputError(f"The dynamometer's message {both.pop()} is also the vehicle's.")
        self._groups = self.requests | self.feedback | self.loads
        for name in (*self.requests, *self.loads):
            self._dbc.check_whole(name)
        for name in (*profile.units, *profile.extra_signals):
            self.signal(name)
        self._protections = {
            self._dbc.message(name).name: Protection(
                self._dbc, name, profile.frames.get(name.lower(), FrameProtection())
            )
            for name in (*profile.frames, *self._groups)
        }
        messages = [self._dbc.message(name) for name in self._groups]
        self._by_id = {(m.frame_id, m.is_extended_frame): m for m in messages}
        self._neutral = {m.name: {s.name: _neutral(s) for s in m.signals} for m in messages}
        self.uses_fd = profile.fd or any(m.length > CLASSIC_LENGTH for m in messages)
        self._sent: dict[str, int] = {}
        self._received: dict[str, int] = {}

    def _group(self, names: Iterable[str]) -> dict[str, dict[str, Any]]:
        groups: dict[str, dict[str, Any]] = {}
        for name in names:
            message = self._dbc.message(name.partition(".")[0])
            groups.setdefault(message.name, {})[name] = self.signal(name)
        return groups

    def speed_factor(self, name: str) -> float:
        """m/s per unit of this signal."""
        return self.factor(name, "speed", SPEED_UNITS)

    def length_factor(self, name: str | None) -> float:
        """Metres per unit of this signal, if the vehicle has it."""
        return self.factor(name, "length", LENGTH_UNITS) if name else 1.0

    def factor(self, name: str, quantity: str, units: Units) -> float:
        """What one unit of this signal is, by that table."""
        unit = (self._profile.units.get(name.lower()) or self.signal(name).unit or "").lower()
        if unit not in units:
            example = "km/h" if quantity == "speed" else next(iter(units))
            raise InputError(
                f"{self._dbc.path}: {name} is in {unit!r}, which is no unit of {quantity} that is "
                f"known here. State it in the profile, as in units: {{{name}: {example}}}."
            )
        return units[unit]

    def span(self, name: str) -> float:
        """The amount at which this signal wraps around."""
        signal = self.signal(name)
        return float(2**signal.length * signal.scale)

    def clipped(self, name: str, value: float) -> float:
        """Into the range that the DBC file gives the signal, if it gives one."""
        signal = self.signal(name)
        if signal.minimum is None or signal.maximum is None or signal.minimum >= signal.maximum:
            return value
        return float(min(max(value, signal.minimum), signal.maximum))

    def as_sent(self, name: str, value: float) -> float:
        """The nearest value that the signal's bits can hold."""
        signal = self.signal(name)
        return float(_raw(signal, value) * signal.scale + signal.offset)

    def encode(
        self, groups: dict[str, dict[str, Any]], values: Mapping[str, float]
    ) -> list[can.Message]:
        """A frame for each message of `groups`. Signals without a value get their neutral one."""
        frames = []
        for name, signals in groups.items():
            message, protection = self._dbc.message(name), self._protections[name]
            given = {s.name: _raw(s, values[key]) for key, s in signals.items() if key in values}
            count = 0
            if counter := protection.counter:
                count = self._sent[name] = (self._sent.get(name, -1) + 1) % 2**counter.length
                given[counter.name] = count
            raw = message.gather_signals(self._neutral[name] | given)
            is_fd = self._profile.fd or message.length > CLASSIC_LENGTH
            frames.append(
                can.Message(
                    arbitration_id=message.frame_id,
                    is_extended_id=message.is_extended_frame,
                    is_fd=is_fd,
                    bitrate_switch=is_fd and self._profile.bitrate_switch,
                    data=protection.sealed(message.encode(raw, scaling=False, strict=False), count),
                )
            )
        return frames

    def unnamed(self, *, loads: bool = False) -> dict[str, float | None]:
        """The value that each signal is sent with that the profile gives none, or None for a
        counter or a checksum."""
        values: dict[str, float | None] = {}
        for name, named in (self.requests | (self.loads if loads else {})).items():
            for signal in self._dbc.message(name).signals:
                if signal not in named.values():
                    value = self._neutral[name][signal.name] * signal.scale + signal.offset
                    is_protection = self._protections[name].covers(signal)
                    values[f"{name}.{signal.name}"] = None if is_protection else value
        return values

    def name_of(self, frame: can.Message) -> str | None:
        """The name of the frame's message, if the profile uses it."""
        message = self._by_id.get((frame.arbitration_id, frame.is_extended_id))
        return message.name if message and not frame.is_remote_frame else None

    def decode(self, frame: can.Message) -> dict[str, float]:
        """The profile's signals in a frame that `name_of` knows. Raises BadFrameError."""
        message, data = self._by_id[frame.arbitration_id, frame.is_extended_id], bytes(frame.data)
        protection = self._protections[message.name]
        if len(data) != message.length:
            raise BadFrameError(f"{message.name} has {len(data)} bytes, not {message.length}")
        try:
            decoded = message.decode(data, decode_choices=False)
        except cantools.database.errors.DecodeError as error:
            raise BadFrameError(f"{message.name} cannot be decoded: {error}") from None
        count = int(decoded[protection.counter.name]) if protection.counter else 0
        if protection.sealed(data, count) != data:
            raise BadFrameError(f"bad checksum in {message.name}")
        if protection.counter:
            last, self._received[message.name] = self._received.get(message.name), count
            values_of_counter = 2**protection.counter.length
            if last is not None and not 0 < (count - last) % values_of_counter <= MOST_LOST + 1:
                raise BadFrameError(f"bad counter in {message.name}")
        signals = self._groups[message.name]
        values = {key: float(decoded[s.name]) for key, s in signals.items() if s.name in decoded}
        if not math.isfinite(sum(values.values())):
            raise BadFrameError(f"{message.name} holds NaN")
        return values


def _neutral(signal: Any) -> float:
    """The DBC file's start value, or else the physical zero. A start value of raw 0 does not
    count: tools write it by default, and with an offset it may mean the hardest braking."""
    start = signal.raw_initial * signal.scale + signal.offset if signal.raw_initial else 0.0
    return _raw(signal, start)


def _raw(signal: Any, value: float) -> float:
    """Clipped to the signal's bits, since an overflow would wrap a brake into full throttle."""
    if not math.isfinite(value):
        raise ValueError(f"{signal.name} would be {value}")
    raw = float((value - signal.offset) / signal.scale)
    if signal.is_float:
        return raw
    lowest = -(2 ** (signal.length - 1)) if signal.is_signed else 0
    return int(min(max(round(raw), lowest), lowest + 2**signal.length - 1))
