import gc
import weakref

from ecoplatoon.onboard.envelope import platoon_offsets
from support import corridor


def test_a_platoon_shares_its_configs_and_a_changed_copy_has_its_own():
    scenario = corridor(vehicles=3)
    assert scenario.known_to(3) is scenario.known_to(2).of(3)
    assert len(platoon_offsets(scenario.known_to(1))) == 3
    assert len(platoon_offsets(scenario.of_only([1, 3]).known_to(1))) == 2


def test_what_is_remembered_goes_with_its_scenario():
    scenario = corridor(vehicles=3)
    platoon_offsets(scenario.known_to(2))
    config = weakref.ref(scenario.known_to(2))
    del scenario
    gc.collect()
    gc.collect()
    assert config() is None
