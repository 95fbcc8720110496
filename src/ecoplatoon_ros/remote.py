"""A vehicle's services, as a command calls them."""

from typing import Any

from ecoplatoon_msgs.srv import TakeOver
from std_srvs.srv import SetBool

from ecoplatoon.plants.real.orders import Answer
from ecoplatoon.runtime.topics import ENGAGE, STOP, TAKE_OVER, name_in
from ecoplatoon_ros.visitor import Visitor

PATIENCE = 10.0  # s to find a node.
ANSWER_TIME = 3.0  # s for one that has been found.


class VehicleClient:
    def __init__(self, visitor: Visitor, number: int) -> None:
        self._visitor, self.number = visitor, number
        self.is_simulated = False
        """Then it has no adapter, and always obeys."""
        services = (TakeOver, TAKE_OVER), (SetBool, ENGAGE), (SetBool, STOP)
        self._take_over, self._engage, self._stop = (
            visitor.node.create_client(kind, visitor.site.root + name_in(number, name))
            for kind, name in services
        )

    def has_adapter(self) -> bool:
        return bool(self._take_over.service_is_ready() and self._engage.service_is_ready())

    def has_controller(self) -> bool:
        return bool(self._stop.service_is_ready())

    def take_over(self, *, check_only: bool, position: float | None = None) -> Answer:
        if check_only and not self.has_controller():
            return Answer(False, "its controller does not answer")
        if self.is_simulated:
            return Answer(True, "simulated")
        confirmed = {} if position is None else {"confirm_position": True, "position": position}
        reply = self._call(self._take_over, TakeOver.Request(check_only=check_only, **confirmed))
        if reply is None:
            return Answer(False, "its adapter does not answer")
        return Answer(reply.success, reply.message, reply.whereabouts, reply.was_released)

    def release(self) -> Answer:
        return _answer(self._call(self._engage, SetBool.Request(data=False)), "adapter")

    def order_stop(self, stop: bool) -> Answer:
        return _answer(self._call(self._stop, SetBool.Request(data=stop)), "controller")

    def send_stop(self) -> Any:
        """Without waiting. Returns the future of the reply."""
        return self._stop.call_async(SetBool.Request(data=True))

    def _call(self, client: Any, request: Any) -> Any:
        if not client.service_is_ready():
            return None
        call = client.call_async(request)
        self._visitor.wait_until(call.done, ANSWER_TIME)
        return call.result()


def _answer(reply: Any, node: str) -> Answer:
    if reply is None:
        return Answer(False, f"its {node} does not answer")
    return Answer(reply.success, reply.message)
