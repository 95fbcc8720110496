"""Operating a platoon as one."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol


class Answer(NamedTuple):
    success: bool
    message: str
    whereabouts: str = ""
    was_released: bool = False


class RemoteVehicle(Protocol):
    """One vehicle's adapter and controller, wherever they run. One that is not heard refuses."""

    def take_over(self, *, check_only: bool, position: float | None = None) -> Answer: ...

    def release(self) -> Answer: ...

    def order_stop(self, stop: bool) -> Answer: ...


def engage(vehicle: RemoteVehicle, position: float | None) -> Answer:
    answer = vehicle.take_over(check_only=False, position=position)
    if answer.success:
        vehicle.order_stop(False)  # If its controller has yet to start, the adapter has lifted it.
    return answer


def engage_all(vehicles: Sequence[RemoteVehicle]) -> list[Answer]:
    """Starts all or none. Returns each vehicle's answer."""
    answers = [vehicle.take_over(check_only=True) for vehicle in vehicles]
    if not all(answer.success for answer in answers):
        return answers
    answers = [vehicle.take_over(check_only=False) for vehicle in vehicles]
    if all(answer.success for answer in answers):
        orders = [vehicle.order_stop(False) for vehicle in vehicles]
        answers = [
            answer if order.success else order
            for answer, order in zip(answers, orders, strict=True)
        ]
    if not all(answer.success for answer in answers):  # One has failed since it was asked.
        for vehicle, answer in zip(vehicles, answers, strict=True):
            vehicle.order_stop(True)
            if answer.success and answer.was_released:
                vehicle.release()
    return answers
