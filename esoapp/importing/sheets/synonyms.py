"""What other people call our tables and columns. The likeliest name comes first."""

_ID = ("id", "no", "number", "ref", "reference", "code")


def _identified(*nouns: str) -> str:
    return ", ".join([*(f"{noun} {word}" for noun in nouns for word in _ID), *nouns])


def _counted(word: str) -> str:
    nouns = ("options", "shares", "units", "awards", "number", "no", "quantity", "total")
    counts = (f"{number} of {noun} {word}" for number in ("number", "no") for noun in nouns[:4])
    return ", ".join([word, *(f"{n} {word}, {word} {n}" for n in nouns), *counts, f"{word} to date"])


_LEAVING_DATE = "leaving date, leave date, date of leaving, date left, leaver date, termination date"
_NI_NUMBER = "national insurance no, ni no, nino"
_TREATMENT = "leaver treatment, good/bad leaver, good or bad leaver"
_LEAVING_REASON = "leaving reason, leaver reason, termination reason, reason for termination"

# For a column of this name in any table.
HEADINGS = {
    "grant": _identified("grant", "award") + ", option id, option ref, grant name, award name",
    "holder": _identified(
        "holder", "employee", "participant", "staff", "payroll", "emp", "personnel", "worker"
    )
    + ", option holder, optionee, grantee, stakeholder id",
    "name": "holder name, employee name, participant name, full name, staff name, employee, participant, "
    "option holder, optionee, grantee",
    "grant_date": "date of grant, award date, date of award, date granted, granted on, date awarded, "
    "issue date",
    "vest_date": "vesting date, date of vesting, vests on, normal vesting date, vest, vests, vesting, "
    "exercisable from, first exercise date, maturity date",
    "expiry_date": "expiry, expiration date, expiration, date of expiry, expires, expires on, lapse date",
    "service_start": "service start date, vesting start date, vesting start, vesting commencement date",
    "quantity": "qty, no of options, number of options, no of shares, number of shares, no of units, "
    "number of units, no of awards, number of awards, options, shares, units, number",
    "exercise_price": "strike price, strike, option price, ex price, exercise price per share, grant price",
    "fair_value": "fair value per option, fair value per share, fair value per unit, fair value per award, "
    "unit fair value, grant date fair value, fair value at grant, fv, fv per option",
    "tranche": "tranche no, tranche number",
    "instrument": "award type, type of award, instrument type",
    "settlement": "settlement type, settlement method",
    "scheme": "scheme type, tax status",
    "plan": "plan name, scheme name, share plan",
    "cohort": "employee group, staff group",
    "entity": "employer, employing company, legal entity, subsidiary",
    "cost_centre": "cost center, cost centre code, department, dept",
    "key_management": "key management personnel, kmp",
    "vest_months": "vesting months, vesting period months",
    "cliff_months": "cliff",
    "annual_leaver_rate": "leaver rate, forfeiture rate, annual forfeiture rate, attrition rate",
    "volatility": "expected volatility, vol",
    "dividend_yield": "expected dividend yield, div yield",
    "expected_term": "expected life",
    "ticker": "symbol",
    "first_name": "forename, forenames, first names, given name",
    "surname": "last name, family name",
}
# For one table, ahead of those above.
TABLE_HEADINGS = {
    "awards": {
        "quantity": "options granted, shares granted, units granted, quantity granted, number granted, "
        "number of options granted, no of options granted, shares awarded, shares under option, granted, awarded, "
        "total granted, original grant, original number, original quantity, no granted, number awarded, "
        "rsus granted, psus granted, awards granted, units awarded",
        "vesting": "vesting terms, vesting schedule, vesting period, vesting period years, vesting conditions, "
        "vesting details, vesting profile",
        "total_fair_value": "total fv, fair value total, total grant date fair value, aggregate fair value",
        "tax_market_value": "amv, actual market value, amv per share, agreed amv, amv at grant, "
        "actual market value at grant, restricted market value",
        "unrestricted_value": "umv, umv per share, agreed umv, umv at grant, unrestricted market value at grant",
        "hmrc_reference": "hmrc ref, hmrc valuation ref, sav ref, sav reference",
        "ni_number": _NI_NUMBER,
        "leaving_date": _LEAVING_DATE
        + ", last day of employment, employment end date, last working day, left on",
        "leaver_treatment": _TREATMENT
        + ", treatment, leaver type, type of leaver, leaver status, leaver category",
        "leaving_reason": _LEAVING_REASON,
        "exercised": _counted("exercised") + ", exercises",
        "exercise_date": "date exercised, date of exercise, exercised on, last exercise date, date last exercised",
        "lapsed": _counted("lapsed") + ", lapses, lapsed/forfeited, forfeited/lapsed, lapsed/cancelled, "
        "cancelled/lapsed, lapsed/expired, lapsed or forfeited",
        "forfeited": _counted("forfeited") + ", forfeitures",
        "expired": _counted("expired"),
        "cancelled": f"{_counted('cancelled')}, {_counted('canceled')}, surrendered",
        "lapse_date": "date of lapse, lapsed on, lapsed date, forfeiture date, date forfeited",
        "outstanding": _counted("outstanding")
        + ", balance, closing balance, balance outstanding, outstanding "
        "balance, balance c/f, carried forward, c/f, remaining, unexercised",
    },
    "holders": {
        "second_name": "middle name, middle names",
        "last_name": "surname, family name",
        # In a register, "NI" alone is as likely to be the tax.
        "ni_number": _NI_NUMBER + ", ni",
    },
    "leavers": {
        "date": _LEAVING_DATE
        + ", last day, last day of employment, employment end date, end date, exit date, "
        "last working day",
        "treatment": _TREATMENT,
        "reason": _LEAVING_REASON,
    },
    "exercises": {
        "date": "exercise date, date of exercise, date exercised, exercised on",
        "quantity": "options exercised, shares exercised, number exercised, quantity exercised, exercised",
        "share_price": "market price, share price at exercise, market value at exercise",
    },
    "lapses": {
        "date": "lapse date, date of lapse, date lapsed, lapsed on, forfeiture date, date forfeited",
        "quantity": "options lapsed, shares lapsed, units lapsed, number lapsed, quantity lapsed, lapsed, forfeited",
        "reason": "lapse reason",
    },
    "exchange_rates": {
        "date": "rate date, period end, month end",
        "currency": "currency code, ccy",
        "rate": "exchange rate, fx rate",
        "kind": "rate type, type",
    },
    "own_shares": {
        "date": "trade date, transaction date, deal date",
        "kind": "type, transaction type, buy/sell",
        "held_by": "holder, holding, pool",
        "amount": "total, total cost, cost, consideration, total consideration, net consideration",
    },
    "prices": {
        "date": "trade date, trading date, price date, datetime",
        "close": "close price, closing, close last, share price, price, last price, last",
    },
    "dividends": {
        "date": "ex date, ex div date, ex dividend, xd date",
        "amount": "dividends, dividend per share, dividend amount, amount per share, dps",
    },
    "valuations": {"date": "valuation date, date of valuation", "source": "valuer"},
    "estimates": {"date": "estimate date, effective date"},
    "assumptions": {"date": "effective date", "rate": "risk free, interest rate, risk free interest rate"},
    "modifications": {"date": "modification date, date of modification"},
    "cancellations": {"date": "cancellation date, date of cancellation, date cancelled"},
    "tax_rates": {"effective_from": "effective date, from", "rate": "tax rate, corporation tax rate"},
}
# The files that are reconciled with the book. They are no tables of it.
TABLE_HEADINGS |= {
    "balances": {
        "outstanding": TABLE_HEADINGS["awards"]["outstanding"]
        + f", {_counted('held')}, holding, current balance"
    },
    "staff": {
        "holder": "id, person id, person number, payroll no",
        "leaving_date": TABLE_HEADINGS["leavers"]["date"] + ", left on",
        "start_date": "hire date, date of hire, date joined, join date, joining date, employment start date",
        "status": "employment status, employee status, worker status, staff status",
    },
    "trial_balance": {
        "account": "account code, account no, account number, nominal code, n/c, gl code, gl account, code, nominal",
        "account_name": "account, account description, nominal name, name, description",
        "debit": "debits, dr, debit amount, debit balance",
        "credit": "credits, cr, credit amount, credit balance",
        "balance": "closing balance, ending balance, net balance, ytd balance, balance ytd, year to date, ytd",
        "debit_to_date": "ytd debit, debit ytd, ytd dr, year to date debit, closing debit",
        "credit_to_date": "ytd credit, credit ytd, ytd cr, year to date credit, closing credit",
    },
}
# Words in a file's or a sheet's name that point to a table, besides the table's own name.
TABLE_HINTS = {
    "exchange_rates": "fx, forex, exchange",
    "awards": "register, grants, options",
    "leavers": "terminations",
    "company": "settings",
}
