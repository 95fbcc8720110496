"""The frames in a pcap file, a pcapng file or lines of hex."""

import datetime
import io
import math
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from ecoplatoon.errors import InputError
from ecoplatoon.extras import require
from ecoplatoon.spat.envelopes import Frame, FrameKind, unwrap

LARGEST_FILE = 128 * 2**20
MOST_FRAMES = 200_000
FIRST_EPOCH = 1e9  # A smaller time counts from some start of its own, and not from 1970.
_PCAP_MAGICS = (b"\xa1\xb2\xc3\xd4", b"\xa1\xb2\x3c\x4d", b"\x0a\x0d\x0d\x0a")
_PADDING = " \t,;|\"'"
# Matched on a line from its end backwards, which takes linear time whatever the line holds.
_HEX_BACKWARDS = re.compile(
    r"((?:[\da-f]{2}){8,}|[\da-f]{2}([ :])(?:[\da-f]{2}\2){6,}[\da-f]{2})(?:x0)?(?![\w.])", re.I
)
_MOMENT, _TIME_OF_DAY = TypeAdapter(datetime.datetime), TypeAdapter(datetime.timedelta)


class Packet(NamedTuple):
    place: str
    time: float | None
    data: bytes


def is_capture(path: Path) -> bool:
    """Whether the file begins as pcap, as pcapng, or with a V2X frame on a line of hex."""
    try:
        head = _read(path, 2**16)
    except InputError:
        return False
    if _is_pcap(head):
        return True
    for line in _lines(head):
        with suppress(ValueError):
            return bool(unwrap(_split(line)[1]))
    return False


def read_frames(
    path: Path, kind: FrameKind, notes: list[str]
) -> Iterator[tuple[Packet, Frame, dict[str, Any]]]:
    """Each frame of that kind, decoded. At the end, `notes` say what else the file holds."""
    require("spat", f"Reading {path}")
    from ecoplatoon.spat.frames import decode

    read = signed = others = malformed = 0
    cause, remarks = "", list[str]()
    for packet in _packets(path, remarks):
        try:
            frame = unwrap(packet.data)
            body = decode(frame) if frame.kind is kind else None
        except ValueError as error:
            malformed, cause = malformed + 1, cause or f"{packet.place}: {error}"
            continue
        if body is None:
            others += 1
            continue
        read, signed = read + 1, signed + frame.is_signed
        if read > MOST_FRAMES:
            raise InputError(
                f"{path} has more than the limit of {MOST_FRAMES:,} {kind.value} frames. "
                "Cut out a part."
            )
        yield packet, frame, body
    if malformed:
        remarks.append(f"Malformed packets are skipped: {malformed:,}. The first is {cause}.")
    if signed:
        remarks.append(f"{signed:,} frames are signed. Signatures are not verified.")
    counted = f"{read:,} {kind.value} frames and {others:,} other messages"
    if not read:
        raise InputError(" ".join([f"{path} has {counted}.", *remarks]))
    notes += [f"{path.name}: {counted}.", *remarks]


def _packets(path: Path, notes: list[str]) -> Iterator[Packet]:
    """What was left out is added to `notes`."""
    data = _read(path, LARGEST_FILE + 1)
    if len(data) > LARGEST_FILE:
        raise InputError(
            f"{path} is larger than the limit of {LARGEST_FILE // 2**20} MiB. Cut out a part."
        )
    return (_pcap_packets if _is_pcap(data) else _hex_packets)(data, path, notes)


def _read(path: Path, most: int) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(most)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def _is_pcap(data: bytes) -> bool:
    return data[:4] in _PCAP_MAGICS or data[:4][::-1] in _PCAP_MAGICS


def _pcap_packets(data: bytes, path: Path, notes: list[str]) -> Iterator[Packet]:
    import dpkt

    from ecoplatoon.spat.links import payload_of

    number = others = 0
    try:
        reader = dpkt.pcap.UniversalReader(io.BytesIO(data))
        for number, (time, captured) in enumerate(reader, start=1):
            if payload := payload_of(captured, reader.datalink()):
                yield Packet(f"{path}, packet {number}", float(time), payload)
            else:
                others += 1
    except (dpkt.Error, ValueError, struct.error, OverflowError):
        if not number:
            raise InputError(f"{path} is damaged before its first packet.") from None
        notes.append(f"{path.name} is damaged or cut short after packet {number:,}.")
    if others:
        notes.append(f"{path.name}: {others:,} packets are not UDP, WSMP or GeoNetworking.")


def _lines(data: bytes) -> list[str]:
    """Only ASCII matters here, and that is the same in every encoding but for the zeros."""
    data = data.translate(None, b"\0\x1a").replace(b"\xc2\xa0", b" ").replace(b"\xa0", b" ")
    return [line.strip(_PADDING) for line in data.decode("ascii", errors="ignore").splitlines()]


def _split(line: str) -> tuple[str, bytes]:
    """What stands before the hex, and the packet, which is empty if the line has none."""
    found = None if line.startswith("#") else _HEX_BACKWARDS.match(line[::-1])
    if not found:
        return line, b""
    return line[: -found.end()].strip(_PADDING), bytes.fromhex(found[1][::-1].replace(":", ""))


def _hex_packets(data: bytes, path: Path, notes: list[str]) -> Iterator[Packet]:
    skipped, first_skipped = 0, 0
    for number, line in enumerate(_lines(data), start=1):
        before, packet = _split(line)
        if packet:
            yield Packet(f"{path}:{number}", _time(before, f"{path}:{number}"), packet)
        elif line and not line.startswith("#"):
            skipped, first_skipped = skipped + 1, first_skipped or number
    if skipped:
        notes.append(
            f"{path.name}: lines that do not end in whole bytes of hex are skipped: "
            f"{skipped:,}, from line {first_skipped}."
        )


def _time(text: str, place: str) -> float | None:
    if not text or text.endswith("="):  # A name, as in `Payload=`.
        return None
    with suppress(ValueError):
        if ":" not in text:
            time = float(text.replace(",", "."))
            while 100 * FIRST_EPOCH < time < math.inf:  # Milli-, micro- or nanoseconds since 1970.
                time /= 1000
            if abs(time) <= 100 * FIRST_EPOCH:
                return time
        elif "-" not in text:
            return _TIME_OF_DAY.validate_python(text).total_seconds()
        else:
            moment = _MOMENT.validate_python(text)
            return moment.replace(tzinfo=moment.tzinfo or datetime.timezone.utc).timestamp()
    raise InputError(
        f"{place}: {text[:40]!r} before the hex is not a time. Give seconds, "
        "a time such as 2026-03-01 12:00:00.1, or nothing."
    )
