"""A bus's raw frames, as the lines of a `candump -L` log."""

from collections import deque

import can

MOST_KEPT = 20_000  # Two seconds of a full bus.
ERROR_FLAG = 0x2000_0000  # CAN_ERR_FLAG, of linux/can.h.


class FrameLog:
    """Times called `now` are this computer's monotonic ones."""

    def __init__(self, channel: str) -> None:
        self._channel = channel
        self._frames: deque[tuple[float, can.Message, bool]] = deque(maxlen=MOST_KEPT)

    def add(self, frame: can.Message, now: float, *, sent: bool) -> None:
        self._frames.append((now, frame, sent))

    def take(self, stamp: float, now: float) -> str:
        """What has gathered since the run's start, in the run's time, which is `stamp` now."""
        lines = [
            f"({time:.6f}) {self._channel} {_text(frame)} {'T' if sent else 'R'}\n"
            for then, frame, sent in self._frames
            if (time := stamp + then - now) >= 0
        ]
        self._frames.clear()
        return "".join(lines)

    def clear(self) -> None:
        self._frames.clear()


def _text(frame: can.Message) -> str:
    number = frame.arbitration_id | ERROR_FLAG * frame.is_error_frame
    name = f"{number:08X}" if frame.is_extended_id or frame.is_error_frame else f"{number:03X}"
    flags = f"#{frame.bitrate_switch + 2 * frame.error_state_indicator}" if frame.is_fd else ""
    return f"{name}#{flags}{'R' if frame.is_remote_frame else frame.data.hex().upper()}"
