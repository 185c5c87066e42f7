"""The slow reference for employer NIC, from `docs/tax.md`.

Each rule that decides an amount is named in `company.reached`, so that a test can show that the books try them all.
"""

from calendar import monthrange
from datetime import date
from fractions import Fraction

from tests.accounting.reference.emi_limits import share_over_the_limit
from tests.accounting.reference.employers import eligibility, service_shares
from tests.accounting.reference.expense import pennies, remembered
from tests.accounting.reference.tax import asset_rate, earliest_exercise, earned_units, settlements

# Effective from, known from, and the rate.
UK_RATES = [
    (date(2003, 4, 6), date.min, Fraction("0.128")),
    (date(2011, 4, 6), date.min, Fraction("0.138")),
    (date(2022, 4, 6), date(2021, 9, 7), Fraction("0.1505")),
    (date(2022, 11, 6), date(2022, 9, 22), Fraction("0.138")),
    (date(2025, 4, 6), date(2024, 10, 30), Fraction("0.15")),
]
LEVY_FROM, LEVY = date(2017, 4, 6), Fraction("0.005")
EXEMPT_REASONS = ("injury", "disability", "redundancy", "retirement", "transfer", "employer_sold")
OTHER_REASONS = ("resignation", "dismissal", "other")


def months_after(day, months):
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def tax_events(line, event, known_on):
    return [row["date"] for row in line.events("tax_events", known_on) if row["event"] == event]


# What is taxed. Each of these gives the rule's name too.


def death(line, day):
    if any(row.get("reason") == "death" for row in line.events("leavers", day)):
        return "death in service" if line.leaver(day).get("reason") == "death" else "death after a rehire"
    return "death after leaving" if tax_events(line, "death", day) else None


def csop_exempt_periods(line, known_on):
    """(rule, first day, last day) for each time when an exercise is exempt (ITEPA 2003 s524)."""
    third, tenth = months_after(line.granted_on, 36), months_after(line.granted_on, 120)
    starts = [("CSOP after a cash takeover", on) for on in tax_events(line, "cash_takeover", known_on)]
    if (reason := line.leaver(known_on).get("reason")) in EXEMPT_REASONS:
        starts.append((f"CSOP after {reason}", line.left(known_on)))
    early = [(rule, on, min(months_after(on, 6), third)) for rule, on in starts]
    return [("CSOP in years four to ten", third, tenth), *early]


def csop_gain(line, day, gain, first, last):
    """For an option that can be exercised on any day from `first` to `last`."""
    for rule, start, end in csop_exempt_periods(line, day):
        if max(first, start) <= min(last, end):
            return "CSOP on the last exempt day" if first == end else rule, 0
    if first > months_after(line.granted_on, 120):
        return "CSOP late", gain
    if (reason := line.leaver(day).get("reason")) in EXEMPT_REASONS:
        return "CSOP early, over six months after leaving", gain
    return f"CSOP early, after {reason}" if reason else "CSOP early", gain


def emi_gain(line, day, price):
    """The discount at grant, and the growth since a disqualifying event (ITEPA 2003 s531 and s532)."""
    company, gain, stated = line.company, line.gain(day, price), line.award.get("tax_market_value")
    at_grant = company.price(line.granted_on) if stated is None else company.each(stated, line.granted_on)
    taxed = max(at_grant - line.exercise_price(day), 0)
    rule = "EMI discount to the grant-day price" if stated is None else "EMI discount to the agreed value"
    rule = rule if taxed else "EMI with no discount"
    event = min([line.left(day), *tax_events(line, "disqualifying_event", day)])
    if event <= day:
        grace = 40 if event < date(2013, 7, 17) else 90
        rule = f"EMI within {grace} days"
        if (day - event).days == grace and taxed < gain and price > company.price(event):
            rule = "EMI on the last day allowed"
        elif (day - event).days > grace:
            taxed += max(price - company.price(event), 0)
            rule = f"EMI over {grace} days after {'leaving' if event == line.left(day) else 'an event'}"
    return ("EMI capped at the gain", gain) if taxed > gain else (rule, taxed)


def taxable_gain(line, day, price, *, exercised):
    """For one unit that is settled in shares, either on that day or on the best day still to come."""
    scheme, gain = line.award.get("scheme", "unapproved"), line.gain(day, price)
    if scheme == "emi":
        if (day if exercised else earliest_exercise(line, day)) > months_after(line.granted_on, 120):
            return "unapproved", gain
        rule, taxed = emi_gain(line, day, price)
        return rule, taxed + (gain - taxed) * share_over_the_limit(line, day, exercised=exercised)
    if scheme == "csop":
        days = (day, day) if exercised else (earliest_exercise(line, day), line.lapses_on(day))
        return csop_gain(line, day, gain, *days)
    return (scheme.upper(), 0) if scheme in ("saye", "sip") else ("unapproved", gain)


# Who bears it, and at what rate.


def nic_rate(company, day, known_on):
    own = [
        (row["effective_from"], row.get("known_from", date.min), row["rate"])
        for row in company.tables["nic_rates"]
    ]
    built_in = [rate for rate in UK_RATES if not own or rate[0] < min(own)[0]]
    rate = max(rate for rate in built_in + own if rate[0] <= day and rate[1] <= known_on)
    return "own rate" if rate in own else f"rate from {rate[0]}", rate[2]


def rate_borne(line, day, due_on, known_on):
    """The rate for the company, with the rules that set it."""
    rule, rate = nic_rate(line.company, due_on, known_on)
    rules = {rule}
    if line.award.get("employer_nic") == "joint_election":
        if all(
            line.is_cash(on) for on in (line.granted_on, *(row["date"] for row in line.modifications(day)))
        ):
            rules.add("election ignored on a cash award")
        else:
            rules, rate = {"joint election"}, 0
    if line.company.policy.get("apprenticeship_levy") == "yes":
        rules.add("before the levy" if due_on < LEVY_FROM else "levy" if rate else "levy despite an election")
        rate += LEVY * (due_on >= LEVY_FROM)
    return rules, rate


def liable_shares(line, day, *, in_cash):
    """`{entity: share}` for the entities whose part bears NIC, with the rules that decided it."""
    rules, liable, shares = set(), {}, service_shares(line, day)
    for entity, share in shares.items():
        relief, bears = eligibility(line, entity)
        if not bears:
            rules.add("no UK NIC")
        elif line.award.get("employer_nic") == "not_readily_convertible":
            bears = in_cash or not relief
            rules.add(
                "cash is convertible" if in_cash else "deemed convertible" if bears else "not convertible"
            )
        if bears:
            liable[entity] = share
    if 0 < len(liable) < len(shares):
        rules.add("mover")
    return rules, liable


def charge(line, kind, day, due_on, known_on, rule, earnings, *, in_cash):
    """`{entity: pounds}` of NIC on those earnings."""
    (rate_rules, rate), (share_rules, shares) = (
        rate_borne(line, day, due_on, known_on),
        liable_shares(line, day, in_cash=in_cash),
    )
    # A rule counts as reached only where no other rule makes the NIC nil.
    reached = {rule} if rate and shares else set()
    reached |= rate_rules if earnings and shares else set()
    reached |= share_rules if earnings and rate else set()
    line.company.reached |= {(kind, each) for each in reached}
    return {entity: rate * share * earnings for entity, share in shares.items()}


@remembered
def provision(line, day):
    """`{entity: pounds}`."""
    if not line.outstanding(day):
        return {}
    if in_cash := line.is_cash(day):
        gross = earnings = Fraction(line.liability(day), 100)
        rule = "cash"
    else:
        rule, each = taxable_gain(line, day, line.company.price(day), exercised=False)
        each += line.gain_with_shares(day) - line.gain(day)
        gross, earnings = (amount * earned_units(line, day) for amount in (line.gain_with_shares(day), each))
    if died := death(line, day):
        gross, rule, earnings = earnings, died, 0
    due_on = earliest_exercise(line, day)
    found = charge(line, "provision", day, due_on, day, rule, earnings, in_cash=in_cash) if gross else {}
    if not in_cash and not died and (cash := line.accrued(day)[1] * earned_units(line, day)):
        more = charge(line, "provision", day, due_on, day, "cash equivalents", cash, in_cash=True)
        found = {entity: found.get(entity, 0) + more.get(entity, 0) for entity in found | more}
    return found


@remembered
def payments(line, day):
    """`{entity: pounds}` for each exercise, release and cancellation so far."""
    found = []
    for each in settlements(line, day):
        on, in_cash = each.on, line.is_cash(each.on)
        gross = each.gain + each.dividend_cash * in_cash
        on_dividend_shares = 0 if in_cash else gross - line.gain(on, each.price) * each.units
        if in_cash:
            rule, earnings = "cash", Fraction(pennies(gross), 100)
        else:
            rule, gain = taxable_gain(line, on, each.price, exercised=True)
            earnings = gain * each.units + on_dividend_shares
        if died := death(line, on):
            rule, earnings = died if earnings else "nothing to tax at death", 0
        if each.taxable_gain is not None:
            rule, earnings = "stated gain", each.taxable_gain * (each.shares if in_cash else each.units)
            earnings += 0 if died else on_dividend_shares
        if each.dividend_cash and not in_cash and not died:
            found.append(
                charge(line, "paid", on, on, day, "cash equivalents", each.dividend_cash, in_cash=True)
            )
        if gross or earnings:
            found.append(charge(line, "paid", on, on, day, rule, earnings, in_cash=in_cash))
    for row in line.events("sip_withdrawals", day):
        on, taxed = row["date"], row["taxable_amount"]
        found.append(charge(line, "paid", on, on, day, "SIP withdrawal", taxed, in_cash=False))
    if paid := Fraction(line.bought_out(day)[0], 100):
        on = line.frozen(day)
        rule = death(line, on) or line.award.get("scheme", "unapproved")
        found.append(
            charge(line, "cancellation", on, on, day, rule, 0 if death(line, on) else paid, in_cash=True)
        )
    return found


@remembered
def balances(line, day):
    """The provision, all that has fallen due, and the provision's deferred tax asset, in pennies."""
    provided = pennies(sum(provision(line, day).values()))
    paid = sum(pennies(sum(each.values())) for each in payments(line, day))
    return provided, paid, provided and pennies(asset_rate(line, day) * provided / 100)


def nic(line, eve, day):
    """The columns of the NIC report, for the period after `eve` up to `day`."""
    (opening, paid_before, asset_before), (closing, paid, asset) = balances(line, eve), balances(line, day)
    return {
        "provision": closing,
        "paid": paid - paid_before,
        "expense": closing - opening + paid - paid_before,
        "deferred_tax_asset": asset,
        "deferred_tax_in_profit": asset - asset_before,
    }
