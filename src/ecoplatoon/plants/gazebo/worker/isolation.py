"""Keeps Gazebo's discovery, which is multicast, on this computer."""

import ctypes
import fcntl
import os
import socket
import struct
from pathlib import Path

CLONE_NEWUSER, CLONE_NEWNET = 0x1000_0000, 0x4000_0000
SIOCSIFFLAGS, IFF_UP, IFF_MULTICAST = 0x8914, 0x1, 0x1000


def leave_the_network() -> bool:
    """Move into a network namespace that has only loopback. Returns whether the system allows it.

    Call it before any thread starts.
    """
    for flags in (CLONE_NEWNET, CLONE_NEWUSER | CLONE_NEWNET):  # Only root may have the first.
        if _works_in_a_child(flags):
            _unshare(flags)
            return True
    return False


def display_is_a_file() -> bool:
    """Any other, such as one through ssh, cannot be reached from another network namespace."""
    host, _, number = os.environ.get("DISPLAY", "").partition(":")
    return host in ("", "unix") and Path(f"/tmp/.X11-unix/X{number.partition('.')[0]}").exists()


def _works_in_a_child(flags: int) -> bool:
    """There is no way back, and Ubuntu allows the namespace but not the raising of its loopback."""
    if (child := os.fork()) == 0:
        try:
            _unshare(flags)
            os._exit(0)
        finally:
            os._exit(1)
    return os.waitpid(child, 0)[1] == 0


def _unshare(flags: int) -> None:
    user, group = os.geteuid(), os.getegid()
    if ctypes.CDLL(None, use_errno=True).unshare(flags):
        raise OSError(ctypes.get_errno(), "unshare")
    if flags & CLONE_NEWUSER:  # The user stays who they are.
        Path("/proc/self/setgroups").write_text("deny")
        Path("/proc/self/uid_map").write_text(f"{user} {user} 1")
        Path("/proc/self/gid_map").write_text(f"{group} {group} 1")
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as control:
        fcntl.ioctl(control, SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", IFF_UP | IFF_MULTICAST))
