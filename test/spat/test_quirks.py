import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import corridor, light, require

require("pycrate_asn1dir")

from ecoplatoon.core.route_map import Light
from ecoplatoon.spat import frames
from ecoplatoon.spat.feed import SpatReader

HOUR = 3600.0 * 480_000
GREEN = "protected-Movement-Allowed"


class Radio:
    """One green light, heard from `second` of the hour on."""

    def __init__(self, second=600, green=26, **settings):
        signal = light(green=green, spat={"intersection": 7, "group": 1})
        self.reader, self.second = SpatReader(corridor(signal, spat=settings)), second

    def hear(self, now, mark, status=0, clock=None, event=GREEN, group=1, later=0, delay=0):
        """The state, how much longer it is sure, and the frame's age."""
        minute, milliseconds = divmod(round(1000 * (self.second + now - delay)), 60_000)
        timing = {"minEndTime": round(mark) % 36_000, "maxEndTime": round(mark + later) % 36_000}
        events = [{"eventState": event, "timing": timing}]
        state = {
            "id": {"id": 7},
            "revision": 0,
            "status": (status, 16),
            "states": [{"signalGroup": group, "state-time-speed": events}],
            **({"moy": minute, "timeStamp": milliseconds} if clock is None else clock),
        }
        self.utc = HOUR + self.second + now
        packet = frames.encode({"intersections": [state]})
        for signals in self.reader.read(packet, "radio", now, self.utc):
            for timing in signals.signals:
                sure = max(timing.schedule.earliest_ends[0] - now, 0)
                return timing.state, round(sure, 2), round(now - signals.stamp, 2)
        return None, 0, math.inf

    @property
    def troubles(self):
        return " ".join(self.reader.troubles(self.utc))


@pytest.mark.parametrize(
    ("bit", "name", "state"),
    [
        (0, "manual_control", Light.GREEN),
        (1, "stop_time", Light.GREEN),
        (2, "failure_flash", Light.RED),
        (3, "preemption", Light.GREEN),
        (4, "priority", Light.GREEN),
        (7, "standby", Light.RED),
        (8, "failure", Light.RED),
        (9, "off", Light.RED),
        (13, "no_valid_spat", Light.RED),
    ],
)
def test_a_status_bit_ends_the_trust_in_a_green_while_it_is_set(bit, name, state):
    radio = Radio()
    assert radio.hear(0, 6300, 0x8000 >> bit) == (state, 0, 0)
    assert f"intersection 7: its status says {name}," in radio.troubles
    assert (radio.hear(3, 6300), radio.troubles) == ((Light.GREEN, 27, 0), "")
    assert Radio(ignored_status=[name]).hear(0, 6300, 0x8000 >> bit) == (Light.GREEN, 30, 0)


@pytest.mark.parametrize("bit", [5, 6, 10, 11, 12])
def test_the_other_status_bits_change_nothing(bit):
    fixed_time = 0x8000 >> 5
    assert Radio(status_layout="j2735").hear(0, 6300, 0x8000 >> bit) == (Light.GREEN, 30, 0)
    assert Radio().hear(0, 6300, fixed_time | 0x8000 >> bit) == (Light.GREEN, 30, 0)


@pytest.mark.parametrize(
    ("bit", "name", "state"),
    [
        (0, "manual_control", Light.GREEN),
        (1, "stop_time", Light.GREEN),
        (2, "failure_flash", Light.RED),
        (3, "preemption", Light.GREEN),
        (4, "priority", Light.GREEN),
        (7, "standby", Light.RED),
    ],
)
def test_a_controllers_own_status_byte_is_read_in_either_half(bit, name, state):
    """V2X-Hub's Ntcip1202::ToJ2735SPAT copies that byte into the second half, as it is."""
    assert Radio().hear(0, 6300, 1 << bit) == (state, 0, 0)
    for layout, shift in (("v2x_hub", 0), ("first_byte", 8)):
        radio = Radio(status_layout=layout)
        assert radio.hear(0, 6300, 1 << bit + shift) == (state, 0, 0)
        assert f"its status says {name}," in radio.troubles
        assert radio.hear(3, 6300, 0x60 << shift) == (Light.GREEN, 27, 0)  # Only coordination.


@given(st.integers(0, 3599), st.integers(1, 200), st.booleans())
def test_a_steady_delay_lengthens_no_green_and_counts_as_age(second, tenths, has_minute):
    radio, delay = Radio(3600 + second), tenths / 10
    for now in range(4):
        clock = None if has_minute else {"timeStamp": round((second + now - delay) * 1000) % 60_000}
        heard = radio.hear(now, 10 * (second + 25), clock=clock, delay=delay)
    assert heard == (Light.GREEN, 22, delay)
    assert delay <= 0.5 or f"arrive {delay:.1f} s after their own time" in radio.troubles


def test_a_delay_that_sets_in_later_is_not_taken_for_a_step_of_the_clock():
    radio = Radio()
    heard = [radio.hear(now / 2, 6300, delay=2 * (now > 10)) for now in range(30)]
    assert heard[-1] == (Light.GREEN, 15.5, 2)


def test_a_clock_that_is_ahead_lengthens_no_green_and_is_named():
    radio = Radio()
    assert radio.hear(0, 6300 + 180, delay=-18) == (Light.GREEN, 30, 0)
    assert "18.0 s ahead" in radio.troubles


def test_a_clock_that_is_known_to_be_slow_is_allowed_for():
    radio = Radio(own_clock=[7])
    assert (radio.hear(0, 6300 - 70, delay=7), radio.troubles) == ((Light.GREEN, 30, 0), "")


@pytest.mark.parametrize(
    ("event", "key", "words"),
    [
        ("unavailable", "unavailable", "is unavailable"),
        ("dark", "dark", "is dark"),
        ("stop-Then-Proceed", "stop_then_proceed", "flashes red"),
        ("caution-Conflicting-Traffic", "caution_conflicting_traffic", "flashes amber"),
    ],
)
def test_a_state_without_a_steady_colour_is_named_and_can_be_given_one(event, key, words):
    plain, told = Radio(), Radio(states={key: "amber"})
    assert plain.hear(0, 6030, event=event)[0] is Light.RED
    assert f"group 1 {words}, which counts as red (see spat.states.{key})" in plain.troubles
    assert (told.hear(0, 6030, event=event), told.troubles) == ((Light.AMBER, 3, 0), "")


@given(st.integers(0, 3599) | st.integers(3480, 3620), st.sampled_from([None, {}]), st.booleans())
def test_a_countdown_never_promises_more_than_is_left_and_is_named(second, clock, whole_seconds):
    plain, told = Radio(second), Radio(second, countdown=[7])
    for now in (step / 2 for step in range(10)):
        left = math.floor(20 - now) if whole_seconds else 20 - now
        assert plain.hear(now, 10 * left, clock=clock)[1] <= left + 0.25
        assert told.hear(now, 10 * left, clock=clock) == (Light.GREEN, left, 0)
    assert ("add 7 to spat.countdown" in plain.troubles, told.troubles) == (True, "")


@given(st.lists(st.integers(-5, 5), min_size=12, max_size=12))
def test_an_end_that_only_jitters_is_no_countdown(jitter):
    radio = Radio(10)
    sure = [radio.hear(n * 0.3, 400 + tenths)[1] for n, tenths in enumerate(jitter)]
    assert (min(sure) > 25, radio.troubles) == (True, "")


def test_a_latest_end_that_falls_is_no_countdown():
    radio = Radio(190)  # As an actuated controller's does while another phase is extended.
    assert [radio.hear(n, 2300, later=400 - 10 * n)[1] for n in range(6)][-1] == 35


def test_an_implausible_green_or_amber_is_believed_only_if_the_scenario_expects_it():
    radio = Radio(2700)
    assert radio.hear(0, 200) == (Light.GREEN, 0, 0)
    assert "implausibly long green" in radio.troubles
    assert Radio().hear(0, 9000)[1] == Radio().hear(0, 6600, event="protected-clearance")[1] == 0
    assert Radio(longest_green=300).hear(0, 9000)[1] == Radio(green=300).hear(0, 9000)[1] == 300


@pytest.mark.parametrize("clock", [{"moy": 10, "timeStamp": 0}, {"timeStamp": 0}])
def test_a_frozen_timestamp_never_looks_fresh_again(clock):
    plain, told = Radio(), Radio(frozen_clock=[7])
    for now in range(70):
        assert plain.hear(now, 7000, clock=clock)[2] == now
        assert told.hear(now, 7000, clock=clock) == (Light.GREEN, 100 - now, 0)
    assert ("add 7 to spat.frozen_clock" in plain.troubles, told.troubles) == (True, "")


def test_a_frozen_minute_does_not_lengthen_a_green():
    radio = Radio(655)
    for now in range(15):
        clock = {"moy": 10, "timeStamp": (55 + now) % 60 * 1000}
        assert radio.hear(now, 6800, clock=clock)[1] <= 25 - now
    assert "frozen" in radio.troubles


def test_a_controller_that_hangs_in_green_turns_red_though_its_clock_is_ignored():
    radio = Radio(frozen_clock=[7])
    assert [radio.hear(now, 6050)[0] for now in (0, 6, 8)] == [Light.GREEN, Light.GREEN, Light.RED]
    assert "past its latest end" in radio.troubles


def test_a_group_that_the_frames_lack_is_named():
    radio = Radio()
    radio.hear(0, 6300, group=2)
    assert radio.troubles == "intersection 7: its frames have no group 1"
