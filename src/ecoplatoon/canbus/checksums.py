"""Checksums over all of a frame but its last byte."""

from collections.abc import Callable


def j1850(frame_id: int, payload: bytes) -> int:
    """CRC-8/SAE-J1850: polynomial 0x1D, initial value and final XOR 0xFF."""
    crc = 0xFF
    for byte in payload:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1) ^ 0x11D if crc & 0x80 else crc << 1
    return crc ^ 0xFF


def toyota(frame_id: int, payload: bytes) -> int:
    """The low byte of the sum of the identifier's bytes, the frame's length and the data."""
    return (sum(frame_id.to_bytes(4, "big")) + len(payload) + 1 + sum(payload)) & 0xFF


CHECKSUMS: dict[str, Callable[[int, bytes], int]] = {"j1850": j1850, "toyota": toyota}
