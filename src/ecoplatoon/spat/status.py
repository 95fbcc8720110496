"""What a frame's IntersectionStatusObject says, in each of the layouts that roadside units use."""

from ecoplatoon.scenario.spat_settings import Status, StatusLayout

# With these, the state that a frame gives means nothing.
NOT_WORKING: tuple[Status, ...] = ("failure_flash", "standby", "failure", "off", "no_valid_spat")
# With these the state holds, but something other than the program decides when it ends.
NOT_ON_TIME: tuple[Status, ...] = ("manual_control", "stop_time", "preemption", "priority")

# A signal controller's own status byte, which J2735 numbers alike but from the other end.
_CONTROLLER: dict[Status, int] = {
    "manual_control": 0x01,
    "stop_time": 0x02,
    "failure_flash": 0x04,
    "preemption": 0x08,
    "priority": 0x10,
    "standby": 0x80,  # Programmed flash. The two bits below it only tell of coordination.
}
_MASKS: dict[StatusLayout, dict[Status, int]] = {
    "j2735": {
        "manual_control": 0x8000,
        "stop_time": 0x4000,
        "failure_flash": 0x2000,
        "preemption": 0x1000,
        "priority": 0x0800,
        "standby": 0x0100,
        "failure": 0x0080,
        "off": 0x0040,
        "no_valid_spat": 0x0004,
    },
    "v2x_hub": _CONTROLLER,
    "first_byte": {name: mask << 8 for name, mask in _CONTROLLER.items()},
}


def statuses_in(bits: int, layout: StatusLayout | None) -> list[Status]:
    """Without a layout it is J2735's, and also V2X-Hub's for bits that V2X-Hub could have sent."""
    found = [name for name, mask in _MASKS[layout or "j2735"].items() if bits & mask]
    if layout is None and bits <= 0xFF:
        found += [name for name in NOT_ON_TIME if bits & _CONTROLLER[name]]
    return found
