"""Steps an exported world on Gazebo's Python, and speaks only through the topics of bridge.yaml.

Each line that it reads has a torque for some topics. It then makes one period of odometry, and
writes a line with the time and what each odometry topic said.
"""

import json
import os
import queue
import struct
import sys

source, world, steps, *topics = sys.argv[1:]
sys.path.append(source)
answers = os.fdopen(os.dup(1), "w")
os.dup2(2, 1)

from ecoplatoon.plants.gazebo.worker.isolation import leave_the_network

leave_the_network()

from ecoplatoon.plants.gazebo.worker.bindings import sim
from ecoplatoon.plants.gazebo.worker.transport import DOUBLE, Node, integer, real, submessages


def part(message, *numbers):
    for number in numbers:
        message = b"".join(submessages(message)[number])
    return message


def double(message, *numbers):
    return struct.unpack("<d", part(message, *numbers) or bytes(8))[0]


node, heard = Node(), {topic: queue.Queue() for topic in topics}
for topic, inbox in heard.items():
    node.subscribe(topic, inbox.put)
fixture = sim.TestFixture(world)
fixture.finalize()
for line in sys.stdin:
    for topic, torque in json.loads(line).items():
        node.publish(topic, "gz.msgs.Double", real(2, torque, DOUBLE))
    fixture.server().run(True, int(steps), False)
    odometry = {}
    for topic, inbox in heard.items():
        message = inbox.get(timeout=60)
        stamp = part(message, 1, 1)
        odometry[topic] = {
            "time": integer(stamp, 1) + integer(stamp, 2) / 1e9,
            "x": double(message, 2, 4, 2),
            "orientation": [double(message, 2, 5, number) for number in (5, 2, 3, 4)],
            "speed": double(message, 3, 2, 2),
        }
    print(json.dumps(odometry), file=answers, flush=True)
os._exit(0)
