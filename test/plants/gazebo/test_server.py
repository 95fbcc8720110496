import time
from pathlib import Path

from ecoplatoon.plants.gazebo.bridged.server import Unpauser

# As `gz service` does, it ends with 0 whether or not the call came through.
ANSWERS = """
echo >> calls
[ $(wc -l < calls) -lt 3 ] && echo "Service call timed out" || echo "data: true"
"""


def test_unpausing_is_asked_for_until_the_server_agrees_and_then_no_more():
    unpauser, problems = Unpauser(["sh", "-c", ANSWERS]), set()
    while unpauser.problem:
        problems.add(unpauser.problem)
        unpauser.keep_asking()
        time.sleep(0.005)
    unpauser.keep_asking()
    unpauser.close()
    assert ("Service call timed out" in problems, len(Path("calls").read_text())) == (True, 3)
