"""The calculator's description of each model, and what it makes of typed rows."""

from fractions import Fraction
from inspect import isfunction, signature

import pytest

import pricing
from esoapp.problems import Refused
from esoapp.register.schema.definitions import Kind, Rows
from esoapp.valuation.calculator import MODELS, OPTIONS, calculate
from esoapp.valuation.calculator.catalogue.model import BEHAVIOUR, DILUTION
from esoapp.valuation.calculator.columns import ARGUMENTS

PLAIN = {
    "model": "black_scholes",
    "spot": 10,
    "strike": 10,
    "term": 1,
    "rate": Fraction(1, 20),
    "volatility": 0.3,
}
CURVE = ((0.5, 0.25), (0.75, 1.0))
SAMPLES = PLAIN | {
    "option_price": 2, "steps": 5, "up": 1.2, "down": 0.8, "expected_return": 0.1, "peers": 5,
    "peer_volatility": 0.3, "correlation": 0.4, "vesting_curve": CURVE,
    "peer_volatilities": ((0.3,), (0.4,)), "correlations": ((0.4,),), "index_volatility": 0.2, "hurdle": 12,
    "strike_type": "average", "strike_days": 20, "fixings": 4, "barrier": 8, "barrier_type": "down_out",
    "cap": 14, "underlying_strike": 1, "underlying_term": 2, "second_spot": 9, "second_volatility": 0.2,
    "pick": "best", "jump_rate": 1, "jump_volatility": 0.1, "jump_size": 0.1, "drift": -0.1,
}  # fmt: skip


def answers(*rows):
    return calculate(Rows.of(OPTIONS, rows, "options.csv", range(2, len(rows) + 2)))


def errors(*rows):
    with pytest.raises(Refused) as refusal:
        answers(*rows)
    return [(problem.row, problem.column) for problem in refusal.value.problems]


def sample(name, **more):
    row = {"model": name} | {column: SAMPLES[column] for column in MODELS[name].needs.split()}
    return row | ({"hurdle": 12} if name == "price_hurdle" else {}) | more


def test_every_model_of_the_library_is_offered():
    functions = {name: getattr(pricing, name) for name in pricing.__all__}
    takes = {name: signature(each).parameters for name, each in functions.items() if isfunction(each)}
    valuing = {name for name, parameters in takes.items() if {"spot", "term"} <= set(parameters)}
    # The joint simulation takes a list of conditions, which one row cannot hold. Grants reach it.
    assert valuing - set(MODELS) == {"bounds", "joint_simulation", "parity", "small_tree"}


@pytest.mark.parametrize("name", MODELS)
def test_a_model_is_described_as_the_library_defines_it(name):
    model, parameters = MODELS[name], signature(getattr(pricing, name)).parameters
    around = DILUTION.split() + (BEHAVIOUR.split() if model.simulated else [])
    offered = {
        ARGUMENTS.get(each, each): column for each, column in model.columns.items() if each not in around
    }
    assert set(offered) == set(parameters) - {"threads", "value_at_vesting", "expected_life"}
    for argument, column in offered.items():
        assert column.required == (parameters[argument].default is parameters[argument].empty)
        assert column.default in (None, parameters[argument].default)


@pytest.mark.parametrize("name", MODELS)
def test_a_row_has_the_same_answer_alone_or_in_a_batch(name):
    row = sample(name, paths=200) if MODELS[name].simulated else sample(name)
    (alone,) = answers(row)
    other, _, batched = answers(row | {"term": 0.5}, PLAIN, row)
    assert alone.value > 0
    assert batched.value == pytest.approx(alone.value, rel=1e-9)
    assert batched.figures == pytest.approx(alone.figures)
    assert other.value != alone.value


@pytest.mark.parametrize("name", [name for name in MODELS if "shares" in MODELS[name].columns])
def test_dilution_balances_around_every_model(name):
    (diluted,) = answers(sample(name, shares=900, options=100))
    (plain,) = answers(sample(name, spot=9 + diluted.value / 10))
    assert diluted.value == pytest.approx(plain.value, rel=0.003 if MODELS[name].simulated else 1e-4)


@pytest.mark.parametrize("name", MODELS)
def test_every_optional_number_reaches_its_model(name):
    """Whatever the library makes of the number, it must not be handed an array where it takes only one."""
    row = sample(name, paths=100) if MODELS[name].simulated else sample(name)
    kinds = {Kind.WHOLE: 100, Kind.NUMBER: 1, Kind.PROPORTION: 0.01, Kind.FLAG: True}
    for column in MODELS[name].columns.values():
        if not column.required and column.kind in kinds:
            try:
                answers(row | {column.name: kinds[column.kind]})
            except Refused as refusal:
                assert "single number" not in str(refusal)  # noqa: PT017


def test_given_moves_take_their_own_steps():
    row = sample("given_moves", rate=0)
    # An even chance of each move: 12 pays 2 after one step, and only 14.4 pays after two.
    assert [each.value for each in answers(row, row | {"steps": 2}, row | {"steps": 1})] == pytest.approx(
        [2 / 2, 4.4 / 4, 2 / 2]
    )


def test_a_simulated_option_can_be_exercised_as_employees_do():
    terms = {"strike": 10, "term": 7, "vest": 3, "exit_rate": 0.05, "exercise_multiple": 2}
    sure, employee = answers(
        sample("absolute_tsr", vesting_curve=((-1, 1),), **terms), sample("employee", **terms)
    )
    assert sure.value == pytest.approx(employee.value, rel=0.002)
    set_today = {"strike": None, "strike_days": 1, "strike_set": 0}
    assert answers(sample("variable_strike", **terms | set_today))[0].value == pytest.approx(
        employee.value, rel=0.002
    )


@pytest.mark.parametrize(
    "cells",
    [
        {"exit_rate": 0},
        {"tree": "crr"},
        {"exercise": "american"},
        {"vest": 1},
        {"hurdle_test": "any_time"},
        {"options": 100},
        {"model": "greeks", "options": 100},
        {"seed": 3},
    ],
)
def test_a_cell_that_changes_nothing_is_allowed(cells):
    assert answers(PLAIN | cells)[0].value == pytest.approx(1.423125, abs=1e-6)


@pytest.mark.parametrize(
    ("cells", "column"),
    [
        ({"hurdle": 12}, "hurdle"),
        ({"steps": 10}, "steps"),
        ({"exit_rate": 0.05}, "exit_rate"),
        ({"exercise": "american", "type": "put"}, "exercise"),
        ({"exercise": "american", "dividend_yield": 0.01}, "exercise"),
        ({"model": "binomial", "exercise": "american", "vest": 0.5}, "vest"),
        ({"model": "employee", "type": "put"}, "type"),
        ({"model": "trinomial", "tree": "forward"}, "tree"),
        ({"shares": 100}, "options"),
        ({"rate": None}, "rate"),
        ({"model": None}, "model"),
    ],
)
def test_a_cell_that_cannot_be_honoured_is_refused(cells, column):
    assert errors(PLAIN, PLAIN | cells) == [(3, column)]


def test_an_employee_option_may_be_called_american():
    (answer,) = answers(PLAIN | {"model": "employee", "exercise": "american"})
    assert answer.value == pytest.approx(1.423125, rel=1e-4)


def test_a_forgotten_per_cent_sign_is_plain_from_the_refusal():
    with pytest.raises(Refused, match="must be at least -100% and at most 100%, and is read as 500%"):
        answers(PLAIN | {"rate": 5})


def test_every_bad_row_of_a_batch_is_named():
    group = sample("peer_group_tsr", peer_performances=((0.1,), (0.1,), (-2.0,)))
    rows = [PLAIN | {"volatility": -1}, PLAIN, PLAIN | {"spot": 0}, group, sample("relative_tsr", peers=9999)]
    assert errors(*rows) == [(2, "volatility"), (4, "spot"), (5, "peer_performances"), (6, "peers")]
