"""A node's life as a process."""

import faulthandler
import gc
import os
import signal
import sys
from collections.abc import Callable
from typing import Any

import rclpy
import rclpy.executors
from rclpy.signals import SignalHandlerOptions

from ecoplatoon.errors import InputError, RunError
from ecoplatoon.installation import discovery_range
from ecoplatoon_ros.nodes.base import BaseNode

LONGEST_STALL = 45  # s without progress after which a node that is ending is killed.
SIGNALS: list[int] = []
"""Those that have told this process to end. A callback that waits must look here."""


def quickest_executor() -> Any:
    # The events executor takes a fraction of the time per message. Early Jazzy lacks it.
    try:
        from rclpy.experimental import EventsExecutor
    except ImportError:
        return rclpy.executors.SingleThreadedExecutor()
    return EventsExecutor()


def _start_rclpy() -> None:
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:  # Such as for a parameter file that rcl cannot read.
        raise InputError(str(error)) from None


def _die_if_stalled() -> None:
    """The middleware can hang while its peers vanish, and no supervisor may be left to notice.

    The kernel's alarm needs neither the interpreter's lock nor the interpreter.
    """
    faulthandler.register(signal.SIGALRM, chain=True)  # It first prints where the node is stuck.
    signal.alarm(LONGEST_STALL)


def run_node(build: Callable[[str], BaseNode], name: str) -> int:
    """Returns the exit code. A signal ends the node between callbacks, never inside one."""

    def on_signal(number: int, frame: object) -> None:
        SIGNALS.append(number)
        _die_if_stalled()

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, on_signal)
    try:
        for variable, value in discovery_range(subnet=False).items():
            os.environ.setdefault(variable, value)
        _start_rclpy()
        node = build(name)
        executor = quickest_executor()
        try:
            executor.add_node(node)
            # A full collection over numba's objects would otherwise stall a control step.
            gc.collect()
            gc.freeze()
            while node.exit_code is None and not SIGNALS:
                executor.spin_once(timeout_sec=0.1)
            while node.is_draining():
                _die_if_stalled()
                executor.spin_once(timeout_sec=0.05)
        finally:
            node.close()
            _die_if_stalled()
            node.hand_over()
            executor.shutdown()
            node.destroy_node()
    except (InputError, RunError, OSError) as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    finally:
        rclpy.try_shutdown()
    return node.exit_code or 0
