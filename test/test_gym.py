import numpy as np
import pytest

from ecoplatoon import api
from support import corridor, light, require

require("gymnasium", "greenlet")

import gymnasium
from gymnasium.utils.env_checker import check_env

from ecoplatoon.gym import OBSERVED, ReferencePolicy

STREET = corridor(light(200, red=20), length=260, vehicles=2)


def make(scenario=STREET, **options):
    return gymnasium.make("ecoplatoon.gym:EcoPlatoon-v0", scenario=scenario, **options)


def episode(env, policy, seed=0):
    observation, _ = env.reset(seed=seed)
    rewards, infos = [], []
    while True:
        observation, reward, terminated, truncated, info = env.step(policy(observation))
        assert observation in env.observation_space
        rewards.append(reward)
        infos.append(info)
        if terminated or truncated:
            return sum(rewards), infos, truncated


@pytest.mark.filterwarnings("error", "ignore:.*symmetric and normalized")  # It is in m/s².
def test_it_passes_gymnasiums_own_check():
    check_env(make("random").unwrapped)


def test_an_observation_is_of_the_period_that_its_action_drives():
    env = make()
    seen = dict(zip(OBSERVED, env.reset(seed=0)[0], strict=True))
    assert (seen["speed"], seen["line_1_distance"], seen["line_1_is_green"]) == (10, 155, 0)
    assert (seen["line_1_opens_in"], seen["line_1_closes_in"]) == pytest.approx((20, 46))
    observation, *_, info = env.step(np.array([1.0]))
    assert (observation[0], info["acceleration"]) == pytest.approx((10.1, 1), abs=1e-3)


def test_the_reference_policies_drive_as_their_controllers_do_and_eco_earns_more():
    env, returns = make(), {}
    for name in ("acc", "eco"):
        returns[name], infos, _ = episode(env, ReferencePolicy(env, name))
        run, theirs = env.unwrapped.run, api.simulate(STREET, controllers={1: name})
        assert run.tracks[0].speed == pytest.approx(theirs.tracks[0].speed, abs=1e-4)
        fuel = sum(api.consumption(STREET, track)[-1] for track in run.tracks)
        assert sum(info["fuel"] for info in infos) == pytest.approx(fuel)
        # 33 % of petrol's 43 kJ/g, the kinetic energy that was lost, and 4 W/kg for time.
        masses, ends = np.array([1420, 1320]), np.array([t.speed[-1] for t in run.tracks])
        work = fuel * 0.33 * 43_000 + masses @ (10**2 - ends**2) / 2
        assert returns[name] == pytest.approx(-(work / masses.sum() + 0.4 * len(infos)) / 1_000)
    assert returns["eco"] > returns["acc"]


def test_the_safety_filter_holds_a_reckless_agent_and_says_so():
    env = make()
    _, infos, _ = episode(env, lambda observation: np.array([2.0]))
    assert {info["limited_by"] for info in infos if info["intervened"]} == {"red_light"}
    assert not infos[0]["intervened"]
    assert api.summarise(env.unwrapped.run).safe


def test_standing_still_is_cut_off_and_misuse_is_named():
    env = make(changes={"duration": 1})
    assert episode(env, lambda observation: np.array([-4.0]))[2]
    with pytest.raises(api.RunError, match="Call reset"):
        env.step(np.zeros(1))
    env.reset()
    for action in (np.array([np.nan]), np.zeros(2), "fast"):
        with pytest.raises(api.InputError, match="one acceleration"):
            env.unwrapped.step(action)


def test_each_reset_draws_a_corridor_that_its_seed_repeats():
    env = make("random")
    first, info = env.reset(seed=5)
    second, info = env.reset()
    assert not np.array_equal(first, second)
    assert np.array_equal(env.reset(seed=info["seed"])[0], second)
