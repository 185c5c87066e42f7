"""The slow reference for the journal, from `docs/journals.md`.

A ledger here is `{purpose: pennies}` for everything that one line has posted up to a day, with debits positive.
"""

from collections import Counter, defaultdict
from datetime import date
from fractions import Fraction

from tests.accounting.reference import nic as reference_nic
from tests.accounting.reference.employers import relieved_shares, service_shares
from tests.accounting.reference.expense import DAY, pennies, remembered
from tests.accounting.reference.tax import current_tax, deferred_tax, settlements


def switches(line, day):
    """What moved from the reserve to the liability, and what moved the other way."""
    moved = Counter()
    for on in (cost.arose for cost in line.costs(day) if cost.is_switch):
        (cost,) = (cost for cost in line.costs(on) if cost.arose == on)
        moved[line.is_cash(on)] += pennies(abs(cost.full) * cost.period.served(on))
    return moved[True], moved[False]


def reserve_for(line, day, *, only_exercised):
    """What has been credited to the reserve for the units exercised, or for all that are no longer outstanding."""
    vesting, fixed = line.units_that_vest(day), Fraction(line.fixed_cost(day), 100)
    units = line.exercised(day) if only_exercised else vesting - line.outstanding(day)
    share = units / vesting if vesting else int(not only_exercised)
    held = fixed * share
    for cost in line.costs(day):
        # A modification's cost is only on the units that it found.
        if cost.arose > date.min and cost.full:
            exercised, expired = line.exercised(cost.arose - DAY), line.expired(cost.arose)
            if (exercised or expired) and vesting > exercised + expired:
                own = (units - exercised - expired * (not only_exercised)) / (vesting - exercised - expired)
                held += cost.full * cost.period.served(day) * (own - share)
                line.company.reached.add(("journal", "modified after an exercise"))
    return pennies(held) + (line.final_value(day) if line.is_intrinsic else 0)


@remembered
def award_entries(line, day):
    """`{entry: (debit, credit, pennies)}` for the award itself, in the group's books."""
    company, (paid, worth) = line.company, line.bought_out(day)
    cash_paid, paid = (paid, 0) if line.is_cash(day) else (0, paid)
    premium = from_cash = paid_up = withheld = dividends = 0
    for each in settlements(line, day):
        if line.is_cash(each.on):
            cash_paid += pennies(each.gain + each.dividend_cash)
            continue
        dividends += pennies(each.dividend_cash)
        money = pennies(line.exercise_price(each.on) * each.units)
        nominal = pennies(Fraction(company.policy.get("nominal_value", 0)) * (each.shares - each.withheld))
        from_cash += min(money, nominal)
        premium += max(money - nominal, 0)
        paid_up += max(nominal - money, 0)
        withheld += pennies(each.price * each.withheld)
    to_liability, to_equity = switches(line, day)
    cash_expense = line.liability(day) + cash_paid - to_liability + to_equity
    excess = max(paid - worth, 0)
    entries = {
        "equity expense": ("expense", "reserve", line.cumulative(day) - cash_expense - excess),
        "cash expense": ("cash_expense", "liability", cash_expense),
        "cash paid": ("liability", "cash", cash_paid),
        "moved to liability": ("reserve", "liability", to_liability),
        "moved to equity": ("liability", "reserve", to_equity),
        "bought out": ("reserve", "cash", paid - excess),
        "paid above value": ("expense", "cash", excess),
        "nominal value paid": ("cash", "share_capital", from_cash),
        "nominal value paid up": ("retained_earnings", "share_capital", paid_up),
        "premium": ("cash", "share_premium", premium),
        "dividend equivalents": ("retained_earnings", "cash", dividends),
        "withheld": ("reserve", "payroll_taxes", withheld),
    }
    if company.policy.get("reserve_transfer") == "yes":
        spare = reserve_for(line, day, only_exercised=False) - withheld - (paid - excess)
        entries["reserve transfer"] = "reserve", "retained_earnings", spare
    return entries


@remembered
def tax_entries(line, day):
    (asset, deferred_in_equity), (relief, in_equity) = deferred_tax(line, day), current_tax(line, day)
    return {
        "deferred tax": ("deferred_tax_asset", "deferred_tax", asset - deferred_in_equity),
        "deferred tax in equity": ("deferred_tax_asset", "tax_in_equity", deferred_in_equity),
        "current tax": ("corporation_tax", "current_tax", relief - in_equity),
        "current tax in equity": ("corporation_tax", "tax_in_equity", in_equity),
    }


def nic_entries(line, day):
    provision, paid, asset = reference_nic.balances(line, day)
    return {
        "NIC provided": ("nic_expense", "nic_provision", provision),
        "NIC due": ("nic_expense", "payroll_taxes", paid),
        "deferred tax on NIC": ("deferred_tax_asset", "deferred_tax", asset),
    }


def posted(entries):
    ledger = Counter()
    for debit, credit, amount in entries:
        ledger[debit] += amount
        ledger[credit] -= amount
    return ledger


@remembered
def consolidated(line, day):
    entries = award_entries(line, day) | tax_entries(line, day) | nic_entries(line, day)
    line.company.reached |= {("journal", name) for name, entry in entries.items() if entry[2]}
    return posted(entries.values())


def recharge(line, day, entries):
    """What the parent has recharged: the part that repays its contribution, and the part that is a distribution."""
    basis = line.company.policy.get("recharge", "none")
    if basis == "expense":
        added = sum(entries[name][2] for name in ("equity expense", "paid above value", "moved to equity"))
        return added - entries["moved to liability"][2], 0
    in_shares = [each for each in settlements(line, day) if basis == "gain" and not line.is_cash(each.on)]
    gain = sum(pennies(each.gain) for each in in_shares)
    cost = gain and reserve_for(line, day, only_exercised=True)
    return min(gain, cost), max(gain - cost, 0)


def subsidiary_entries(line, day):
    """The award's entries for a subsidiary's holder: those in the employer's books, and those in the parent's."""
    entries, own, parents = award_entries(line, day), [], []
    employers = {"expense", "cash_expense", "liability"}
    for name, (debit, credit, amount) in entries.items():
        if name in ("cash expense", "cash paid"):
            own.append((debit, credit, amount))
        elif debit in employers:
            own.append((debit, "capital_contribution", amount))
            parents.append(("investment", credit, amount))
        elif credit in employers:
            own.append(("capital_contribution", credit, amount))
            parents.append((debit, "investment", amount))
        else:
            parents.append((debit, credit, amount))
    repaid, distributed = recharge(line, day, entries)
    own += [
        ("capital_contribution", "due_to_parent", repaid),
        ("retained_earnings", "due_to_parent", distributed),
    ]
    parents += [
        ("due_from_subsidiaries", "investment", repaid),
        ("due_from_subsidiaries", "distribution_income", distributed),
    ]
    basis = line.company.policy.get("recharge")
    amounts = {f"{basis} recharged": repaid, "distribution": distributed}
    line.company.reached |= {("journal", name) for name, amount in amounts.items() if amount}
    return own, parents


@remembered
def by_entity(line, day):
    """`{(entity, purpose): pennies}` in each company's own books. A mover's shares are left unrounded."""
    parent, books = line.company.policy["parent_entity"], defaultdict(list)

    def post(entity, share, entries):
        books[entity] += [(debit, credit, amount * share) for debit, credit, amount in entries]

    def share_out(weights, entries):
        for entity, weight in weights.items():
            if weight:
                post(entity, weight / sum(weights.values()), entries)

    for entity, share in service_shares(line, day).items():
        if entity == parent:
            post(parent, share, award_entries(line, day).values())
        else:
            own, parents = subsidiary_entries(line, day)
            post(entity, share, own)
            post(parent, share, parents)
    share_out(relieved_shares(line, day), tax_entries(line, day).values())
    nic = nic_entries(line, day)
    share_out(reference_nic.provision(line, day), [nic["NIC provided"], nic["deferred tax on NIC"]])
    for payment in reference_nic.payments(line, day):
        share_out(payment, [("nic_expense", "payroll_taxes", pennies(sum(payment.values())))])
    return Counter(
        {(entity, purpose): amount for entity in books for purpose, amount in posted(books[entity]).items()}
    )


def movement(ledger, line, eve, day):
    """Each account's net movement, where `ledger` is `consolidated` or `by_entity`."""
    moved = ledger(line, day).copy()
    moved.subtract(ledger(line, eve))
    return moved
