"""Checksums of frames. Each covers the `payload`: all bytes but its own, with its own bits at 0."""

import functools
import operator
import re
from collections.abc import Callable

from crccheck import crc

Checksum = Callable[[int, int, bytes], int]
"""Of the identifier, the frame's length and the payload. It is cut to its signal's width."""

HYUNDAI_BY_LENGTH = {8: 0x5F29, 16: 0x041D, 24: 0x819D, 32: 0x9F5B}


def _tesla(identifier: int, length: int, payload: bytes) -> int:
    return sum(identifier.to_bytes(4, "big") + payload)


def _toyota(identifier: int, length: int, payload: bytes) -> int:
    return _tesla(identifier, length, payload) + length


def _honda(identifier: int, length: int, payload: bytes) -> int:
    """All nibbles add up to 8, or to 11 with an extended identifier."""
    nibbles = sum(sum(divmod(byte, 16)) for byte in identifier.to_bytes(4, "big") + payload)
    return (11 if identifier > 0x7FF else 8) - nibbles


def _hyundai_fd(identifier: int, length: int, payload: bytes) -> int:
    covered = payload + identifier.to_bytes(4, "little")[:2]
    return int(crc.Crc16Xmodem.calc(covered)) ^ HYUNDAI_BY_LENGTH.get(length, 0)


NAMED: dict[str, Checksum] = {
    "toyota": _toyota,
    "tesla": _tesla,
    "honda": _honda,
    "hyundai_fd": _hyundai_fd,
    "sum": lambda identifier, length, payload: sum(payload),
    "xor": lambda identifier, length, payload: functools.reduce(operator.xor, payload, 0),
}
CRC_NAMES = {"j1850": "CRC-8/SAE-J1850", "volkswagen": "CRC-8/AUTOSAR"}


def checksum_named(name: str) -> Checksum:
    """One of ours, or any of the CRC catalogue's. Raises ValueError."""
    if name.lower() in NAMED:
        return NAMED[name.lower()]
    # crccheck's classes are named as in the catalogue, without the punctuation.
    wanted = re.sub(r"[\W_]", "", CRC_NAMES.get(name.lower(), name)).lower()
    found = [
        kind
        for key, kind in vars(crc).items()
        if key.lower() == wanted and kind in crc.ALLCRCCLASSES
    ]
    if not found:
        raise ValueError(
            f"should be one of {', '.join([*CRC_NAMES, *NAMED])}, "
            f"or a catalogued name such as CRC-16/XMODEM, but is {name!r}"
        )
    return lambda identifier, length, payload: int(found[0].calc(payload))
