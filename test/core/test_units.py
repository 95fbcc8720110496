import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecoplatoon.core import units
from ecoplatoon.core.units import read_number


@pytest.mark.parametrize(
    ("text", "known", "value"),
    [
        ("50 km/h", units.SPEED, 50 / 3.6),
        ("30MPH", units.SPEED, 13.4112),
        ("4 %", units.FRACTION, 0.04),
        ("1e3", units.LENGTH, 1000),
        ("1,5E+3", units.LENGTH, 1500),
        ("13,89", units.SPEED, 13.89),
        ("1.234,5", units.LENGTH, 1234.5),
        ("1,234.5", units.LENGTH, 1234.5),
        ("1\N{NO-BREAK SPACE}200 ft", units.LENGTH, 365.76),
        ("\N{MINUS SIGN}.5", units.PLAIN, -0.5),
        ("010", units.PLAIN, 10),
    ],
)
def test_numbers_are_read_as_people_write_them(text, known, value):
    assert read_number(text, known) == pytest.approx(value)


@pytest.mark.parametrize(
    "text", ["1,420", "nan", ".inf", "1e999", "", "1:30", "12 kg", "1.2.3", "1 2", "0x10"]
)
def test_what_is_ambiguous_or_no_length_is_refused(text):
    with pytest.raises(ValueError, match=r"could be|not a|has the unit"):
        read_number(text, units.LENGTH)


@given(st.floats(allow_nan=False, allow_infinity=False))
def test_every_float_survives_being_written_and_read(value):
    assert read_number(repr(value), units.PLAIN) == value
