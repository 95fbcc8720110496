"""How SPaT frames arrive, and how they are read."""

from ipaddress import IPv4Address
from typing import Annotated, Literal

from pydantic import Field

from ecoplatoon.core.route_map import Light
from ecoplatoon.core.settings import ANY_CASE, Seconds, Settings

IntersectionId = Annotated[int, Field(ge=0, le=65_535)]
Status = Literal[
    "manual_control",
    "stop_time",
    "failure_flash",
    "preemption",
    "priority",
    "standby",
    "failure",
    "off",
    "no_valid_spat",
]
StatusLayout = Literal["j2735", "v2x_hub", "first_byte"]


class SpatStates(Settings):
    """What each of J2735's states that name no steady colour counts as."""

    unavailable: Light = Light.RED
    """Some feeds send their amber as this."""
    dark: Light = Light.RED
    """No lamp is lit."""
    stop_then_proceed: Light = Light.RED
    """A flashing red."""
    caution_conflicting_traffic: Light = Light.RED
    """A flashing amber."""


class SpatSettings(Settings):
    """Where SPaT frames arrive, and how far they are believed. Captures are read alike."""

    address: IPv4Address = IPv4Address("127.0.0.1")
    """To listen on. Anyone who can reach it can turn a light green."""
    port: int = Field(1516, ge=1, le=65_535)
    """UDP. A radio that is set up for FHWA's driver sends to 5398."""
    longest_green: Seconds = Field(120, ge=1, le=3_600)
    """s. A promise of more green than this, and than the signal's own phases, is not believed."""
    red_amber: Seconds = Field(2, ge=0, le=10)
    """s of red-and-amber that may follow a red, until the signal group's own has been heard."""
    countdown: tuple[IntersectionId, ...] = Field((), max_length=2_000)
    """The intersections whose end times are the time that is left, and not a time of the hour."""
    frozen_clock: tuple[IntersectionId, ...] = Field((), max_length=2_000)
    """The intersections whose timestamps are ignored. The receiver's clock must then be right."""
    own_clock: tuple[IntersectionId, ...] = Field((), max_length=2_000)
    """The intersections whose clocks run, but not on UTC. A steady delay then goes unseen."""
    states: SpatStates = SpatStates()
    """What the states that name no steady colour count as."""
    status_layout: Annotated[StatusLayout, ANY_CASE] | None = None
    """Where the status bits lie. Without it they are read as `j2735`, and where V2X-Hub could
    have sent them, as `v2x_hub` too."""
    ignored_status: tuple[Annotated[Status, ANY_CASE], ...] = Field((), max_length=20)
    """Status bits that the controllers are known to set without cause."""
