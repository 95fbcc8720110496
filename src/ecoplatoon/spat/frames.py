"""SPaT and MAP in UPER. The bodies are the same in both standards, and pycrate knows ETSI's."""

from typing import Any

from pycrate_asn1dir import ITS_IS
from pycrate_asn1rt.asnobj import ASN1Obj
from pycrate_core.utils import PycrateErr

from ecoplatoon.spat.envelopes import Frame, FrameKind

J2735_SPAT = 19

# J2735 of 2020 writes an unknown TimeMark as 36111, beyond ETSI's range. `timing` checks ranges.
ASN1Obj._SAFE_BND = False
ASN1Obj._SILENT = True
_BODIES = {FrameKind.SPAT: ITS_IS.DSRC.SPAT, FrameKind.MAP: ITS_IS.DSRC.MapData}


def decode(frame: Frame) -> dict[str, Any]:
    """The SPAT or the MapData. Raises ValueError."""
    body = _BODIES[frame.kind]
    try:
        body.from_uper(frame.body)
    except (PycrateErr, AssertionError, LookupError, TypeError, OverflowError, ValueError):
        raise ValueError(f"its {frame.kind.value} is not valid UPER") from None
    return dict(body.get_val())


def encode(spat: dict[str, Any]) -> bytes:
    """As a J2735 MessageFrame."""
    body = bytes(_BODIES[FrameKind.SPAT].to_uper(spat))
    length = bytes([len(body)]) if len(body) < 0x80 else (0x8000 | len(body)).to_bytes(2, "big")
    return J2735_SPAT.to_bytes(2, "big") + length + body
