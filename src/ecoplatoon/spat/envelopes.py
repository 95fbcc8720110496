"""The wrappings in which radios deliver a frame.

Only lengths are read, which takes microseconds, so other traffic costs next to nothing.
"""

import re
from collections.abc import Callable
from enum import Enum
from typing import NamedTuple

LARGEST_FRAME = 2_304  # What 802.11p carries.
LARGEST_PACKET = 2 * LARGEST_FRAME + 512  # The same as text.
MOST_LAYERS = 8
# GeoNetworking's extended header, by header type: unicast, anycast, broadcast, and hops.
_EXTENDED_HEADERS = {2: 48, 3: 44, 4: 44, 5: 28}
_PAYLOAD = re.compile(rb"(?:\A|[\r\n])[ \t]*payload[ \t]*=([^\r\n]*)", re.IGNORECASE)


class FrameKind(Enum):
    SPAT = "SPaT"
    MAP = "MAP"
    OTHER = "other"


_J2735_KINDS = {18: FrameKind.MAP, 19: FrameKind.SPAT}
_ETSI_KINDS = {4: FrameKind.SPAT, 5: FrameKind.MAP}


class Frame(NamedTuple):
    kind: FrameKind
    body: bytes = b""
    """In UPER."""
    is_etsi: bool = False
    is_signed: bool = False
    """The signature is not verified."""


class _Cursor:
    def __init__(self, data: bytes) -> None:
        self.rest, self.is_signed = data, False

    def take(self, count: int) -> bytes:
        if count > len(self.rest):
            raise ValueError("it is cut short")
        taken, self.rest = self.rest[:count], self.rest[count:]
        return taken

    def number(self, size: int = 1) -> int:
        return int.from_bytes(self.take(size), "big")

    def length(self) -> int:
        """As UPER and WSMP write it: 7 bits, or 14."""
        first = self.number()
        return (first & 0x3F) << 8 | self.number() if first & 0x80 else first

    def keep(self, count: int) -> None:
        self.rest = self.take(count)


# It takes its header off, and gives the frame if there is nothing more to take off.
_Layer = Callable[[_Cursor], Frame | None]


def unwrap(packet: bytes) -> Frame:
    """Raises ValueError, which names the cause."""
    if len(packet) > LARGEST_PACKET:
        raise ValueError("it is too long")
    cursor = _Cursor(packet)
    for _ in range(MOST_LAYERS):
        if frame := _layer_of(cursor.rest)(cursor):
            if len(frame.body) > LARGEST_FRAME:
                raise ValueError("it is too long")
            return frame._replace(is_signed=cursor.is_signed)
    raise ValueError("it has too many envelopes")


def _layer_of(data: bytes) -> _Layer:
    if len(data) < 4:
        raise ValueError("it is cut short")
    first, second = data[:2]
    if first == 0:
        return _j2735
    if first in (0x01, 0x02, 0x11, 0x12) and second == 0:  # No ETSI message has the id 0.
        return _geonetworking
    if first in (1, 2):
        return _etsi
    if first == 3 and second & 0x80:
        return _ieee_1609_2
    if first in (0x03, 0x0B):
        return _wsmp
    if 2001 <= first << 8 | second < 2048:  # The ports that ETSI has given out.
        return _btp
    return _rsu_text


def _j2735(cursor: _Cursor) -> Frame:
    kind = _J2735_KINDS.get(cursor.number(2), FrameKind.OTHER)
    return Frame(kind, cursor.take(cursor.length()))


def _etsi(cursor: _Cursor) -> Frame:
    _version, message, *_station = cursor.take(6)
    return Frame(_ETSI_KINDS.get(message, FrameKind.OTHER), cursor.rest, is_etsi=True)


def _ieee_1609_2(cursor: _Cursor) -> Frame | None:
    """In OER. What is signed comes first, and is an envelope of this kind again."""
    version, content = cursor.take(2)
    if version != 3:
        raise ValueError(f"its security header has version {version}, and only 3 is read")
    if content == 0x80:
        first = cursor.number()
        cursor.keep(cursor.number(first & 0x7F) if first & 0x80 else first)
        return None
    if content == 0x81:
        _hash, present = cursor.take(2)
        if present & 0x40:
            if cursor.is_signed:
                raise ValueError("it is signed twice")
            cursor.is_signed = True
            return _ieee_1609_2(cursor)
    elif content > 0x84:
        raise ValueError("its IEEE 1609.2 content is of no known kind")
    return Frame(FrameKind.OTHER)  # Encrypted, a request for a certificate, or only a hash.


def _wsmp(cursor: _Cursor) -> None:
    """IEEE 1609.3, version 3."""

    def skip_extensions() -> None:
        for _ in range(cursor.length()):
            cursor.take(1)
            cursor.take(cursor.length())

    if cursor.number() & 0x08:
        skip_extensions()
    transport, psid = cursor.take(2)
    if transport > 1 or psid >= 0xF0:
        raise ValueError("its WSMP header has no PSID")
    cursor.take((psid >= 0x80) + (psid >= 0xC0) + (psid >= 0xE0))
    if transport:
        skip_extensions()
    cursor.keep(cursor.length())


def _geonetworking(cursor: _Cursor) -> Frame | None:
    """ETSI EN 302 636-4-1. If it is secured, all but the basic header is inside IEEE 1609.2."""
    if cursor.take(4)[0] & 0x0F == 2 and (other := _ieee_1609_2(cursor)):
        return other
    common = cursor.take(8)
    extended = _EXTENDED_HEADERS.get(common[1] >> 4)
    if common[0] >> 4 not in (1, 2) or extended is None:  # Not BTP, as in a beacon.
        return Frame(FrameKind.OTHER)
    cursor.take(extended)
    cursor.keep(int.from_bytes(common[4:6], "big"))
    return _btp(cursor)


def _btp(cursor: _Cursor) -> Frame:
    cursor.take(4)
    return _etsi(cursor) if cursor.rest[:1] in (b"\1", b"\2") else Frame(FrameKind.OTHER)


def _rsu_text(cursor: _Cursor) -> None:
    """The lines of `Key=value` from the RSU specification 4.1."""
    if not (found := _PAYLOAD.search(cursor.rest)):
        raise ValueError("it is no J2735 or ETSI frame, and in no known envelope")
    try:
        cursor.rest = bytes.fromhex(found[1].rstrip(b"\0").decode("ascii"))
    except ValueError:
        raise ValueError("its Payload is not hex") from None
