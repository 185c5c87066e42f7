"""Fair values, their assumptions, and the market data behind them."""

from django.db import models

from esoapp.models.change import Change, Fact
from esoapp.models.fields import AmountField, RatioField, bulk_key
from esoapp.models.identity import Grant


class Valuation(Fact):
    """The value of one unit. A null cohort means every cohort; an empty one, the lines that have none."""

    class Origin(models.TextChoices):
        ENGINE = "engine"
        AWARD = "award"
        OUTSIDE = "outside"

    recorded = bulk_key(Change)
    origin = models.TextField(choices=Origin)
    # Null for the value given with the award: that one belongs to the grant date, whatever it is corrected to.
    date = models.DateField(null=True)
    grant = bulk_key(Grant)
    tranche = models.IntegerField(null=True)
    cohort = models.TextField(null=True)
    fair_value = AmountField()
    source = models.TextField(null=True)
    # What the engine did: enough to reproduce the value, whatever the assumptions later become.
    model = models.TextField(null=True)
    error = AmountField(null=True)
    # The last change whose records it was checked against. Unlike `recorded`, it survives being reinstated.
    as_of = models.BigIntegerField(null=True)
    working = models.JSONField(null=True)
    # What an outside valuer used. They may name a `model` too.
    spot = AmountField(null=True)
    exercise_price = AmountField(null=True)
    volatility = RatioField(null=True)
    rate = RatioField(null=True)
    dividend_yield = RatioField(null=True)
    exit_rate = RatioField(null=True)
    exercise_multiple = RatioField(null=True)
    hurdle = AmountField(null=True)
    shares = models.BigIntegerField(null=True)
    vest = RatioField(null=True)
    term = RatioField(null=True)
    expected_term = RatioField(null=True)

    class Meta(Fact.Meta):
        # Finding stale values reads only this, and none of the working.
        indexes = [
            *Fact.Meta.indexes,
            models.Index(fields=["origin", "withdrawn", "grant", "as_of", "date"], name="value_by_age"),
        ]


class Assumption(Fact):
    """A dated set of valuation assumptions, for the company, a cohort, a grant or a tranche."""

    date = models.DateField()
    grant = models.ForeignKey(Grant, models.PROTECT, related_name="+", null=True)
    tranche = models.IntegerField(null=True)
    cohort = models.TextField(null=True)
    model = models.TextField(null=True)
    volatility = RatioField(null=True)
    rate = RatioField(null=True)
    dividend_yield = RatioField(null=True)
    exit_rate = RatioField(null=True)
    exercise_multiple = RatioField(null=True)
    exercise_probability = RatioField(null=True)
    expected_term = models.TextField(null=True)
    exercise_months = models.IntegerField(null=True)
    dividends = models.TextField(null=True)
    holding_discount = models.TextField(null=True)
    shares = models.BigIntegerField(null=True)
    dilution = models.TextField(null=True)
    rate_curve = models.TextField(null=True)
    volatility_curve = models.TextField(null=True)
    peer_volatility = RatioField(null=True)
    correlation = RatioField(null=True)
    performance_to_date = RatioField(null=True)
    peer_performance_to_date = RatioField(null=True)
    strike_type = models.TextField(null=True)
    strike_days = models.IntegerField(null=True)
    strike_multiple = RatioField(null=True)
    strike_date = models.DateField(null=True)


class Price(Fact):
    """A closing price as quoted on the day. No ticker means the company's own shares."""

    date = models.DateField()
    ticker = models.TextField(null=True)
    close = AmountField()
    dividend_adjusted = models.BooleanField(default=False)

    class Meta(Fact.Meta):
        indexes = [*Fact.Meta.indexes, models.Index(fields=["ticker", "date"], name="price_by_ticker")]


class YieldPoint(Fact):
    """A continuously compounded spot rate for one maturity, on one day."""

    date = models.DateField(db_index=True)
    years = RatioField()
    rate = RatioField()
