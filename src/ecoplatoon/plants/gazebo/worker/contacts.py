"""What the vehicles' contact sensors feel."""

from collections.abc import Iterable
from typing import Any

from ecoplatoon.plants.gazebo.worker.bindings import Parts, model_named
from ecoplatoon.plants.gazebo.worker.protocol import CONTACT_TOPIC
from ecoplatoon.plants.gazebo.worker.transport import Node, integer, submessages

CONTACT, COLLISIONS, ID = 2, (2, 3), 2  # Fields of Gazebo's Contacts, Contact and Entity.


class Contacts:
    """The road touches each vehicle too, and is left out."""

    def __init__(self, node: Node, ecm: Any, vehicles: Iterable[str]) -> None:
        self._owners = {
            collision: name
            for name in vehicles
            for link in Parts(ecm, model_named(ecm, name)).links.values()
            for collision in link.collisions(ecm)
        }
        self._messages: list[bytes] = []
        node.subscribe(CONTACT_TOPIC, self._messages.append)

    def take(self) -> frozenset[tuple[str, str]]:
        """The pairs of vehicles whose touching has been heard of since the last call."""
        pairs = set()
        while self._messages:
            for contact in map(submessages, submessages(self._messages.pop())[CONTACT]):
                one, other = (self._owners.get(integer(contact[n][0], ID)) for n in COLLISIONS)
                if one and other and one != other:
                    pairs.add((one, other))
        return frozenset(pairs)
