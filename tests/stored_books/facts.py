"""The made-up company in a stored book. Add to it when a release adds a table."""

HISTORY = {
    "company": """
        setting,value
        name,Sample Stored plc
        nominal_value,0.01
        parent_entity,Parent
    """,
    "plans": "plan,window_months,good_leaver_months\nOptions,3,12",
    "awards": """
        grant,holder,name,plan,entity,instrument,settlement,service_start,grant_date,vest_date,expiry_date,quantity,exercise_price,fair_value
        OPT,0042,Zoë Sample,Options,Parent,option,equity,,2020-01-01,2021-06-30,2029-12-31,1000,4,1.50
        OPT,E2,Bo Sample,Options,Trading,option,equity,,2020-01-01,2021-06-30,2029-12-31,600,4,1.50
        ENGINE,0042,Zoë Sample,Options,Parent,option,equity,,2020-07-01,2023-06-30,2030-06-30,900,5,
        ENGINE,E3,Cy Sample,Options,Trading,option,equity,,2020-07-01,2023-06-30,2030-06-30,700,5,
        ENGINE,E4,Di Sample,Options,Overseas,option,equity,,2020-07-01,2023-06-30,2030-06-30,300,5,
        PSP,E2,Bo Sample,Shares,Trading,share,equity,,2020-01-01,2022-06-30,,500,0,4
        PSP,E5,Ed Sample,Shares,Parent,share,equity,,2020-01-01,2022-06-30,,250,0,4
        BONUS,E2,Bo Sample,Shares,Trading,share,equity,2021-01-01,2022-03-01,2023-12-31,,120,0,7
        CASH,0042,Zoë Sample,Phantom,Parent,option,cash,,2020-01-01,2023-12-31,2026-12-31,400,4,
    """,
    "conditions": "grant,kind,description\nPSP,non_market,Earnings growth",
    "estimates": """
        date,grant,annual_leaver_rate,performance
        2020-01-01,,5%,
        2020-01-01,PSP,,2/3
    """,
    "provisional_quantities": "date,grant,holder,quantity\n2021-01-01,BONUS,E2,100",
    "valuations": """
        date,grant,fair_value,source
        2020-01-01,CASH,1.4,Sample valuer
        2020-12-31,CASH,2.1,Sample valuer
        2021-12-31,CASH,3.2,Sample valuer
        2022-12-31,CASH,4.3,Sample valuer
        2023-12-31,CASH,2.6,Sample valuer
        2021-01-01,BONUS,5.5,Sample valuer
        2021-12-31,BONUS,6.5,Sample valuer
    """,
    "assumptions": "date,volatility,rate,dividend_yield,exit_rate,exercise_multiple\n2020-01-01,35%,1%,2%,5%,2.5",
    "yield_curves": "date,years,rate\n2020-07-01,1,1%\n2020-07-01,10,2%\n2021-09-30,1,1.5%\n2021-09-30,10,2.5%",
    "prices": """
        date,close
        2020-01-01,4
        2020-07-01,5
        2020-12-31,5.5
        2021-09-30,4.2
        2021-12-31,6.5
        2022-06-30,7.25
        2022-12-31,8
        2023-12-31,4.4
    """,
    "tax_rates": "effective_from,rate,enacted\n2017-04-01,19%,\n2023-04-01,25%,2021-05-24",
    "nic_rates": "effective_from,rate\n2019-04-06,13.8%",
    "tax_recognition": "date,recognised\n2022-01-01,80%",
    "tax_eligibility": "entity,uk_relief\nOverseas,no",
    "own_shares": "date,quantity,amount\n2021-03-01,2000,11000",
    "share_sources": "date,plan,satisfied_from\n2021-03-01,Shares,trust",
    "planned_grants": "name,grant_date,vest_months,total_value\nLTIP,2030-04-01,36,9000",
    "budgets": "budget,period_start,period_end,charge\nFirst,2030-01-01,2030-01-31,250",
    "shares_in_issue": "date,quantity\n2020-01-01,100000",
    "share_classes": "share_class,preference,seniority\nSeries A,2,1",
    "company_valuations": "date,equity_value,volatility,rate,years,discount\n2020-01-01,400000,50%,4%,3,20%",
    "entities": "entity,currency,paye_reference\nOverseas,USD,\nTrading,,123/AB456",
    "country_rules": "country,effective_from,tax_rate,deduction\nUS,2020-01-01,21%,gain",
    "ledger_layouts": "layout,position,heading,content\nOther,1,Account,account\nOther,2,Amount,amount",
    "scheme_limits": "limit,effective_from,amount\nemi_term,2026-04-06,10",
    "hmrc_filings": "date,kind,tax_year\n2021-06-30,annual_return,2020-21",
    "exchange_rates": "date,currency,rate\n2020-01-01,USD,1.3",
    "accounts": "purpose,code,account_name\nexpense,7010,Share plans",
}
OPENING = {
    "opening_balances": """
        date,grant,cumulative_expense
        2020-12-31,OPT,1500
        2020-12-31,ENGINE,400
        2020-12-31,PSP,750
        2020-12-31,CASH,180
    """,
    "note_wording": "period_end,passage,text\n2021-12-31,introduction,Our plans are described below.",
    "comparatives": "period_start,period_end,equity_settled_charge\n2020-01-01,2020-12-31,2650",
}
FIRST_YEAR = {
    "exercises": "date,grant,holder,quantity,share_price\n2021-11-15,OPT,0042,400,6",
    "modifications": "date,grant,exercise_price\n2021-09-30,ENGINE,4.2",
    "moves": "date,holder,entity\n2021-07-01,E2,Parent",
}
# The leaver is a late fact: 2021 is closed by now.
SECOND_YEAR = {
    "leavers": "date,holder\n2021-11-30,E3",
    "outcomes": "date,grant,kind,achieved\n2022-06-30,PSP,non_market,80%",
    "lapses": "date,grant,holder,quantity\n2022-05-31,PSP,E5,50",
    "tax_events": "date,event,holder\n2022-12-01,death,E2",
    "dividends": "date,amount\n2022-06-30,0.1",
    "clawbacks": "date,grant,holder,quantity\n2022-11-30,PSP,E2,20",
    "releases": "grant,withheld\nPSP,40%",
    "awards": "grant,holder,grant_date,vest_months,quantity,fair_value,sip_shares\nSIP,E2,2022-06-30,3,40,7.25,free",
    "sip_withdrawals": "date,grant,holder,quantity,taxable_amount\n2022-11-30,SIP,E2,20,150",
    "cancellations": "date,grant,holder,payment,fair_value\n2022-03-31,ENGINE,E4,1,2.75",
}
AFTER_REOPENING = {"exercises": "date,grant,holder,quantity,share_price\n2022-10-03,OPT,E2,250,7.6"}
STILL_OPEN = {
    "exits": "date,share_price\n2031-06-30,9",
    "splits": "date,old_shares,new_shares\n2023-03-01,1,2",
}
