import signal
import subprocess
import sys

import pytest

from support import require

require("rclpy", "ecoplatoon_msgs")

NODE = """
import atexit, ctypes, os, signal, sys
from ecoplatoon_ros.nodes import base, spin

def hang():
    while True:
        ctypes.PyDLL(None).pause()  # With the interpreter's lock held.

class Stuck(base.BaseNode):
    def __init__(self, name):
        super().__init__(name)
        self.every(0.01, lambda: os.kill(os.getpid(), signal.SIGTERM))

spin.LONGEST_STALL = 1
if sys.argv[1] == "at exit":
    atexit.register(hang)
else:
    setattr(Stuck, sys.argv[1], lambda self: hang())
spin.run_node(Stuck, "stuck")
"""


@pytest.mark.parametrize("where", ["close", "at exit"])
def test_a_node_that_hangs_while_it_ends_is_killed(live, where):
    node = live.start([sys.executable, "-c", NODE, where], stderr=subprocess.PIPE)
    assert node.wait(60) == -signal.SIGALRM
    assert "most recent call first" in node.stderr.read()
