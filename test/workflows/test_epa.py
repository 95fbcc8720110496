import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from support import cli, corridor, require

require("fastsim")

from ecoplatoon.core.vehicle import Vehicle
from ecoplatoon.errors import InputError
from ecoplatoon.evaluation.epa_fit import (
    COLD_START,
    Cycles,
    ListedCar,
    RoadLoad,
    fit_entry,
    measured_mpg,
    mpg_on,
)
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.workflows.epa import epa_schedules, fitted_text
from ecoplatoon.workflows.simulate import simulate

# A Camry LE in the EPA's test-car list for 2022. Its label says 28 and 39 mpg.
CAMRY = ListedCar(RoadLoad(25.587, 0.19688, 0.016371), 3625, Cycles(36.1, 56.8))
SCHEDULES = epa_schedules()


@settings(max_examples=20)
@given(st.floats(900, 2800), st.floats(0.05, 0.5), st.floats(0.2, 0.45), st.booleans())
def test_a_car_is_found_again_from_the_figures_that_it_would_get(mass, idle, efficiency, diesel):
    fuel, heating_value = ("diesel", 42_800) if diesel else ("petrol", 43_000)
    engine = {"idle_rate": idle, "efficiency": efficiency, "heating_value": heating_value}
    true = Vehicle.model_validate({"profile": "petrol_car", "mass": mass, "powertrain": engine})
    load = RoadLoad(mass * 9.81 * 0.012 / 4.44822, 0, true.drag_factor * 0.44704**2 / 4.44822)
    city, highway = (mpg_on(true, schedule, fuel) for schedule in SCHEDULES)
    car = ListedCar(load, mass / 0.453592, Cycles(city / COLD_START, highway), fuel)
    found = Vehicle.model_validate(fit_entry(car, SCHEDULES))
    assert (found.drag_factor, found.rolling_resistance) == pytest.approx(
        (true.drag_factor, 0.012), rel=0.002
    )
    assert (found.powertrain.idle_rate, found.powertrain.efficiency) == pytest.approx(
        (idle, efficiency), rel=0.01
    )


def test_the_label_is_turned_back_into_what_was_measured():
    assert measured_mpg(Cycles(28, 39)) == pytest.approx(CAMRY.mpg, rel=0.02)


def test_the_written_entry_drives_with_the_published_road_load_and_the_fitted_fuel():
    figures = "--a 25.587 --b 0.19688 --c 0.016371 --weight 3625 --city 36.1 --highway 56.8"
    printed = cli("import", "epa", *figures.split(), "--mpg", "measured", "--out", "car.yaml")
    assert "Highway test: 56.8 mpg" in printed.stdout
    (entry,) = yaml.safe_load(printed.stdout)["vehicles"]
    scenario = corridor(vehicles=[entry | {"speed": 22.352}], limit=30, controller="acc")
    run = simulate(scenario.changed({"control.acc.set_speed": 22.352}))
    at_50_mph = 4.44822 * (25.587 + 0.19688 * 50 + 0.016371 * 50**2)
    assert run.tracks[0].traction[-1] == pytest.approx(at_50_mph, rel=0.02)
    steady = mpg_on(scenario.vehicles[0], np.full(9, 22.352), "petrol")
    assert summarise(run).litres_per_100km == pytest.approx(235.215 / steady, rel=0.01)


def test_a_hybrid_gets_a_warning_and_an_ordinary_car_none():
    assert "hybrid" in fitted_text(CAMRY._replace(mpg=Cycles(72, 72)), from_label=False)[1][0]
    assert fitted_text(CAMRY, from_label=False)[1] == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"weight": 1.6}, "--weight takes 1,000 to 14,000 lb"),
        ({"mpg": Cycles(float("nan"), 50)}, "--city takes"),
        ({"load": RoadLoad(-10, -0.5, 0.016)}, "not its set coefficients"),
        ({"load": RoadLoad(30, 3, 0.1), "frontal_area": 1}, "drag_coefficient"),
    ],
)
def test_figures_that_no_car_has_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        fitted_text(CAMRY._replace(**change), from_label=False)
