"""A vehicle of your own, for `--plant external`: a mass with drag, and a brake that holds."""

import math
import sys

import rclpy
from ecoplatoon_msgs.msg import Command, Obstacle, VehicleState
from rclpy.node import Node
from rclpy.time import Time
from rosgraph_msgs.msg import Clock

MASS, DRAG, FULL_BRAKE = 1420.0, 0.4, 8520.0  # kg, kg/m, N


def seconds(stamp: object) -> float:
    return Time.from_msg(stamp).nanoseconds / 1e9


class MyVehicle(Node):
    def __init__(self, number: int, position: float, speed: float) -> None:
        super().__init__("my_vehicle")
        self.state = VehicleState(vehicle=number, position=position, speed=speed, gap=math.inf)
        self.command, self.ahead = Command(), Obstacle(position=math.inf)
        self.states = self.create_publisher(VehicleState, f"vehicle_{number}/state", 1)
        self.create_subscription(Command, f"vehicle_{number}/command", self.on_command, 1)
        self.create_subscription(Obstacle, f"vehicle_{number}/obstacle", self.on_obstacle, 1)
        self.create_subscription(Clock, "clock", self.on_clock, 1)

    def on_command(self, command: Command) -> None:
        self.command = command

    def on_obstacle(self, obstacle: Obstacle) -> None:
        self.ahead = obstacle  # The rear of the simulated vehicle in front.

    def on_clock(self, clock: Clock) -> None:
        state, now = self.state, seconds(clock.clock)
        if before := seconds(state.header.stamp):
            # The safety filter's promise needs the full brake once a command has run out.
            is_valid = now <= seconds(self.command.header.stamp) + self.command.valid_for + 1e-3
            force = self.command.traction - self.command.brake if is_valid else -FULL_BRAKE
            elapsed = now - before
            speed = max(state.speed + (force - DRAG * state.speed**2) / MASS * elapsed, 0.0)
            state.position += (state.speed + speed) / 2 * elapsed
            state.acceleration, state.speed = (speed - state.speed) / elapsed, speed
        rear = self.ahead.position + self.ahead.speed * (now - seconds(self.ahead.header.stamp))
        state.gap, state.speed_ahead = rear - state.position, self.ahead.speed
        state.header.stamp = clock.clock
        self.states.publish(state)


if __name__ == "__main__":
    rclpy.init()
    rclpy.spin(MyVehicle(int(sys.argv[1]), float(sys.argv[2]), float(sys.argv[3])))
