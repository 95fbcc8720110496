"""SPaT frames in UPER. The body is the same in both standards, and pycrate knows ETSI's."""

from typing import Any

from pycrate_asn1dir import ITS_IS
from pycrate_asn1rt.asnobj import ASN1Obj
from pycrate_core.utils import PycrateErr

J2735_SPAT = 19
ETSI_SPATEM = 4
ETSI_HEADER = 6  # Bytes: protocol version, message id and station id.

# J2735 of 2020 writes an unknown TimeMark as 36111, beyond ETSI's range. `timing` checks ranges.
ASN1Obj._SAFE_BND = False
ASN1Obj._SILENT = True
_BODY = ITS_IS.DSRC.SPAT


class OtherMessageError(ValueError):
    """A well-formed frame that is not SPaT, such as a MAP."""


def decode(packet: bytes) -> dict[str, Any]:
    """The SPAT body of a J2735 MessageFrame or a SPATEM. Raises ValueError."""
    if len(packet) < 4:
        raise ValueError("too short")
    if packet[0] in (1, 2):  # ETSI's protocol versions. A J2735 message id below 256 begins with 0.
        if packet[1] != ETSI_SPATEM:
            raise OtherMessageError
        body = packet[ETSI_HEADER:]
    else:
        long_form = packet[2] & 0x80
        length = int.from_bytes(packet[2:4], "big") & 0x3FFF if long_form else packet[2]
        body = packet[4 if long_form else 3 :][:length]
        if packet[0] != 0 or len(body) < length:
            raise ValueError("not a J2735 frame")
        if packet[1] != J2735_SPAT:
            raise OtherMessageError
    try:
        _BODY.from_uper(body)
    except (PycrateErr, AssertionError, LookupError, TypeError, OverflowError) as error:
        raise ValueError(str(error)) from None
    return dict(_BODY.get_val())


def encode(spat: dict[str, Any]) -> bytes:
    """As a J2735 MessageFrame."""
    body = bytes(_BODY.to_uper(spat))
    length = bytes([len(body)]) if len(body) < 0x80 else (0x8000 | len(body)).to_bytes(2, "big")
    return J2735_SPAT.to_bytes(2, "big") + length + body
