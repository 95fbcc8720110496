"""What the nodes before real vehicles share: the engage services, fixes, and the status."""

import math
import time
from typing import Any

from ecoplatoon_msgs.srv import TakeOver
from std_srvs.srv import SetBool

from ecoplatoon.core.messages import Agreement, Command, VehicleState, VehicleStatus
from ecoplatoon.onboard.safety.gate import Engagement, GateInput
from ecoplatoon.plants.real.fixes import DEVIATIONS, Fix
from ecoplatoon.plants.real.interface import VehicleInterface
from ecoplatoon.runtime.qos import NEWEST
from ecoplatoon.runtime.topics import ENGAGE, LOCALISATION, TAKE_OVER, Topic, name_in
from ecoplatoon.runtime.wire import time_of
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon_ros.nodes.health import ERROR, WARN, Health
from ecoplatoon_ros.nodes.outside import OutsideNode
from ecoplatoon_ros.parameters import VehicleParameters

MOVING = 0.05  # m/s
SHUTTING_DOWN = "the node is shutting down"
ROUTE_POSITION, POSE_TYPE = "route_position", "geometry_msgs/msg/PoseWithCovarianceStamped"


class AdapterNode(OutsideNode):
    def now(self) -> float:
        """For timeouts. A real vehicle moves on whatever any other clock does."""
        return time.monotonic()

    def serve(
        self,
        scenario: Scenario,
        parameters: VehicleParameters,
        interface: VehicleInterface,
        period: float,
    ) -> None:
        """`period` is that at which the vehicle wants its requests."""
        self.interface, number = interface, parameters.vehicle
        self._logged = interface.reasons
        self.connect(scenario, parameters)
        self.advertise([Topic(VehicleStatus, number)])
        self.create_service(SetBool, self.root + name_in(number, ENGAGE), self._on_engage)
        self.create_service(TakeOver, self.root + name_in(number, TAKE_OVER), self._on_take_over)
        fixes = "geometry_msgs/msg/PointStamped"
        self.subscribe(name_in(number, LOCALISATION), fixes, NEWEST, self._on_point)
        self.subscribe(name_in(number, ROUTE_POSITION), POSE_TYPE, NEWEST, self._on_pose)
        self.advertise([Topic(Agreement, number)])
        self.every(period, self.cycle)

    def sense(self, stamp: float) -> VehicleState | None:
        self._log_reasons()
        if (sensed := self.interface.sense(stamp, self.now())) is None:
            # It now brakes fully, and its controller has no state on which to say so.
            interface = self.interface
            self.send([Agreement(stamp, interface.number, interface.localiser.position, 0.0)])
            return None
        state, status = sensed
        self.send([status])
        return state

    def obey(self, message: GateInput) -> None:
        if isinstance(message, Command) and (rival := self._rival()):
            self.interface.stop(rival)
        else:
            self.interface.receive(message, self.now())

    def _rival(self) -> str | None:
        """A bag that is being played, by any tool, shows as a second publisher."""
        topics = (Topic(kind, self.interface.number) for kind in (VehicleState, Command))
        if any(self.publishers_of(topic) > 1 for topic in topics):
            return "a second publisher of this vehicle's state or commands; is a bag playing?"
        return None

    def cycle(self) -> None:
        self.interface.cycle(self.now())
        # Commands also cease when a run is over. So a stop is news only if another tick comes.
        if not self._among_simulated or self.interface.engagement is not Engagement.STOPPING:
            self._log_reasons()

    def _log_reasons(self) -> None:
        interface = self.interface
        if (reasons := interface.reasons) and reasons != self._logged:
            text = f"{interface.engagement.value}: {reasons}"
            if interface.reason == SHUTTING_DOWN:
                self.get_logger().info(text)
            else:
                self.get_logger().warning(text)
        self._logged = reasons

    def _on_engage(self, request: Any, response: Any) -> Any:
        refusal = None
        if request.data:
            refusal = self._rival() or self.interface.engage(self.now())
        else:
            self.interface.release("released through the service")
        response.success = refusal is None
        response.message = refusal or self.interface.engagement.value
        return response

    def _on_take_over(self, request: Any, response: Any) -> Any:
        interface, now = self.interface, self.now()
        response.was_released = interface.engagement is Engagement.RELEASED
        position = request.position if request.confirm_position else None
        refusal = self._rival() or (
            interface.refusal(now) if request.check_only else interface.take_over(now, position)
        )
        response.success, response.message = refusal is None, refusal or interface.engagement.value
        response.whereabouts = interface.localiser.whereabouts()
        return response

    def _on_point(self, stamped: Any) -> None:
        self._correct(stamped.header, stamped.point, 0.0)

    def _on_pose(self, stamped: Any) -> None:
        variance = stamped.pose.covariance[0]  # 0 stands for unknown, which is refused.
        uncertainty = DEVIATIONS * math.sqrt(variance) if variance > 0 else math.nan
        self._correct(stamped.header, stamped.pose.pose.position, uncertainty)

    def _correct(self, header: Any, point: Any, uncertainty: float) -> None:
        self.interface.correct(
            Fix(time_of(header.stamp), point.x, point.y, header.frame_id, uncertainty)
        )
        refusal = self.interface.localiser.refusal
        self.counts["fixes refused" if refusal else "fixes"] += 1
        if refusal:
            self.get_logger().warning(f"A fix is refused: {refusal}", throttle_duration_sec=5.0)

    def is_ready(self) -> bool:
        return super().is_ready() and self.interface.engagement is not Engagement.RELEASED

    def health(self) -> Health:
        interface, localiser, now = self.interface, self.interface.localiser, self.now()
        is_heard = not interface.feedback_problem(now)
        self.facts |= {
            "engagement": interface.engagement.value,
            "whereabouts": localiser.whereabouts(),
            "position_doubt": localiser.uncertainty,
            "speed": f"{interface.odometry(now).speed:.1f}" if is_heard else "",
            "refusal": self._rival() or interface.refusal(now) or "",
        }
        refused_fix = f"a fix is refused: {localiser.refusal}" if localiser.refusal else ""
        if not (notes := "; ".join(filter(None, (interface.reasons, refused_fix)))):
            return Health(message=interface.engagement.value)
        level = ERROR if interface.engagement is Engagement.STOPPING else WARN
        return Health(level, f"{interface.engagement.value}: {notes}")

    def is_draining(self) -> bool:
        """Told to end while it drives a vehicle, it first brings that to a stop."""
        interface, now = self.interface, self.now()
        interface.stop(SHUTTING_DOWN)
        moving = not interface.feedback_problem(now) and abs(interface.odometry(now).speed) > MOVING
        return interface.engagement is Engagement.STOPPING and moving
