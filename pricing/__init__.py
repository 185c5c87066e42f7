"""Option mathematics on floats and years.

Arguments are keyword-only and may be numbers or arrays. Rates and yields are continuously compounded.
Every model returns a `Result`, and raises `PricingError` for inputs that have no meaning.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pricing.result import PricingError, Result

# An export has a line here, for type checkers, and one in `_HOMES`. No module may share an export's name.
if TYPE_CHECKING:
    from pricing.arbitrage import bounds as bounds
    from pricing.arbitrage import implied_volatility as implied_volatility
    from pricing.arbitrage import intrinsic_value as intrinsic_value
    from pricing.arbitrage import parity as parity
    from pricing.cohorts import grouped as grouped
    from pricing.correlation_repair import nearest_correlation as nearest_correlation
    from pricing.curves import Curve as Curve
    from pricing.dilution import diluted as diluted
    from pricing.dilution import pool as pool
    from pricing.employee_option import employee as employee
    from pricing.european import black_scholes as black_scholes
    from pricing.european import greeks as greeks
    from pricing.european import pseudo_american as pseudo_american
    from pricing.exotic.barriers import barrier_option as barrier_option
    from pricing.exotic.barriers import capped_option as capped_option
    from pricing.exotic.compound import compound_option as compound_option
    from pricing.exotic.jumps import jump_diffusion as jump_diffusion
    from pricing.exotic.jumps import pure_jump as pure_jump
    from pricing.exotic.lookback import lookback_option as lookback_option
    from pricing.exotic.two_assets import exchange_option as exchange_option
    from pricing.exotic.two_assets import two_asset_option as two_asset_option
    from pricing.history import historical_correlation as historical_correlation
    from pricing.history import historical_volatility as historical_volatility
    from pricing.history import peer_volatility as peer_volatility
    from pricing.holding import chaffe as chaffe
    from pricing.holding import finnerty as finnerty
    from pricing.lives import expected_term as expected_term
    from pricing.rates import compounded_rate as compounded_rate
    from pricing.rates import continuous_rate as continuous_rate
    from pricing.share_classes.allocation import backsolve as backsolve
    from pricing.share_classes.allocation import class_values as class_values
    from pricing.share_classes.waterfall import ClassTerms as ClassTerms
    from pricing.share_classes.waterfall import Waterfall as Waterfall
    from pricing.share_classes.waterfall import exit_waterfall as exit_waterfall
    from pricing.simulation.averages import average_option as average_option
    from pricing.simulation.hurdles import price_hurdle as price_hurdle
    from pricing.simulation.joint.model import joint_simulation as joint_simulation
    from pricing.simulation.joint.terms import HurdleCondition as HurdleCondition
    from pricing.simulation.joint.terms import TsrCondition as TsrCondition
    from pricing.simulation.joint.terms import VariableStrike as VariableStrike
    from pricing.simulation.ranked import peer_group_tsr as peer_group_tsr
    from pricing.simulation.ranked import relative_tsr as relative_tsr
    from pricing.simulation.strikes import variable_strike as variable_strike
    from pricing.simulation.targets import absolute_tsr as absolute_tsr
    from pricing.simulation.targets import index_tsr as index_tsr
    from pricing.simulation.waiting import time_to_hurdle as time_to_hurdle
    from pricing.trees.models import binomial as binomial
    from pricing.trees.models import binomial_sum as binomial_sum
    from pricing.trees.models import trinomial as trinomial
    from pricing.trees.working import Node as Node
    from pricing.trees.working import Tree as Tree
    from pricing.trees.working import given_moves as given_moves
    from pricing.trees.working import real_world as real_world
    from pricing.trees.working import small_tree as small_tree
    from pricing.vested import value_at_vesting as value_at_vesting
    from pricing.yield_curve import interpolate_rate as interpolate_rate

# Imported on first use, because numba and SciPy are slow to load.
_HOMES = {
    "ClassTerms": "share_classes.waterfall",
    "Curve": "curves",
    "HurdleCondition": "simulation.joint.terms",
    "Node": "trees.working",
    "Tree": "trees.working",
    "TsrCondition": "simulation.joint.terms",
    "VariableStrike": "simulation.joint.terms",
    "Waterfall": "share_classes.waterfall",
    "absolute_tsr": "simulation.targets",
    "average_option": "simulation.averages",
    "backsolve": "share_classes.allocation",
    "barrier_option": "exotic.barriers",
    "binomial": "trees.models",
    "binomial_sum": "trees.models",
    "black_scholes": "european",
    "bounds": "arbitrage",
    "capped_option": "exotic.barriers",
    "chaffe": "holding",
    "class_values": "share_classes.allocation",
    "compound_option": "exotic.compound",
    "compounded_rate": "rates",
    "continuous_rate": "rates",
    "diluted": "dilution",
    "employee": "employee_option",
    "exchange_option": "exotic.two_assets",
    "exit_waterfall": "share_classes.waterfall",
    "expected_term": "lives",
    "finnerty": "holding",
    "given_moves": "trees.working",
    "greeks": "european",
    "grouped": "cohorts",
    "historical_correlation": "history",
    "historical_volatility": "history",
    "implied_volatility": "arbitrage",
    "index_tsr": "simulation.targets",
    "interpolate_rate": "yield_curve",
    "intrinsic_value": "arbitrage",
    "joint_simulation": "simulation.joint.model",
    "jump_diffusion": "exotic.jumps",
    "lookback_option": "exotic.lookback",
    "nearest_correlation": "correlation_repair",
    "parity": "arbitrage",
    "peer_group_tsr": "simulation.ranked",
    "peer_volatility": "history",
    "pool": "dilution",
    "price_hurdle": "simulation.hurdles",
    "pseudo_american": "european",
    "pure_jump": "exotic.jumps",
    "real_world": "trees.working",
    "relative_tsr": "simulation.ranked",
    "small_tree": "trees.working",
    "time_to_hurdle": "simulation.waiting",
    "trinomial": "trees.models",
    "two_asset_option": "exotic.two_assets",
    "value_at_vesting": "vested",
    "variable_strike": "simulation.strikes",
}

__all__ = ["PricingError", "Result"]
__all__ += list(_HOMES)

if not TYPE_CHECKING:  # so that a misspelt name is still a type error

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'pricing' has no attribute {name!r}")
        return getattr(import_module(f"pricing.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
