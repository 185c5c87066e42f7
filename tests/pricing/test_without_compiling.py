"""The lattice as plain Python gives what the compiled lattice gives."""

from itertools import product

import pytest

import pricing
from pricing.base.compiling import without_compiling

OPTION = {
    "spot": 10,
    "strike": 10,
    "term": 7.3,
    "vest": 3,
    "rate": 0.04,
    "volatility": 0.37,
    "exit_rate": 0.05,
}


@pytest.mark.parametrize(
    ("strike", "vest", "multiple", "hurdle"), [*product((0, 0.01, 10), (0, 3, 7.3), (None, 2.5), (None, 15))]
)
def test_the_value_is_the_same_either_way(strike, vest, multiple, hurdle):
    terms = OPTION | {"strike": strike, "vest": vest, "exercise_multiple": multiple, "hurdle": hurdle}
    compiled = pricing.employee(**terms)
    with without_compiling():
        plain = pricing.employee(**terms)
    assert (plain.value, plain.error) == pytest.approx((compiled.value, compiled.error), abs=1e-11)
    assert plain.settings == compiled.settings


def test_an_ordinary_option_fits_the_allowance_and_one_that_does_not_is_still_valued():
    with without_compiling(1_000_000) as ample:
        plain = pricing.employee(**OPTION)
    with without_compiling(100) as scant:
        compiled = pricing.employee(**OPTION)
    assert scant.turns < 0 < ample.turns < 999_000
    assert plain.value == pytest.approx(compiled.value, abs=1e-11)
