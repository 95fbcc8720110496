import pytest

from ecoplatoon.core.powertrain import Combustion
from ecoplatoon.core.vehicle import Vehicle
from ecoplatoon.evaluation.economy import Use, economy_of

PETROL, DIESEL, BATTERY = (
    Vehicle.model_validate({"profile": name}).powertrain
    for name in ("petrol_car", "lorry", "electric_car")
)
MILE = 1609.344


# Measured pairs from the EPA's test-car list for 2022: a Camry, and the median of its diesels.
@pytest.mark.parametrize(("powertrain", "mpg", "co2"), [(PETROL, 36.1, 246), (DIESEL, 25, 407)])
def test_litres_and_co2_agree_as_they_do_in_the_epas_tests(powertrain, mpg, co2):
    economy = economy_of([Use(powertrain, 100.0, MILE)])
    assert economy.co2 * 235.215 / economy.litres_per_100km == pytest.approx(mpg * co2, rel=0.005)
    assert economy.co2 == pytest.approx(100 * 0.86 * 44 / 12, rel=0.01)  # Its carbon, burnt.


def test_a_mixed_platoon_gives_each_kind_over_its_own_distance():
    uses = [Use(PETROL, 75.0, 1000), Use(PETROL, 75.0, 3000), Use(BATTERY, 0.3, 2000)]
    assert economy_of(uses)[:2] == pytest.approx((5.0, 15.0))
    assert economy_of(uses).co2 == economy_of(uses[:2]).co2


def test_nothing_is_claimed_for_another_fuel_or_for_no_distance():
    hydrogen = Combustion(heating_value=120_000)
    assert economy_of([Use(hydrogen, 10, 1000), Use(PETROL, 50, 1000)]) == (None, None, None)
    assert economy_of([Use(PETROL, 5, 0.0)]).litres_per_100km is None
