"""The rates and time limits of UK tax."""

from datetime import date

from esoapp.accounting.tax.statutory.rows import TimeLimit, rates

# Each is known from the day that it was substantively enacted (IAS 12.47).
CORPORATION_TAX = rates(
    ("2008-04-01", "28", None, "Finance Act 2007 s2"),
    ("2011-04-01", "27", "2010-07-20", "Finance (No. 2) Act 2010 s1"),
    ("2011-04-01", "26", "2011-03-29", "Finance Act 2011"),
    ("2012-04-01", "25", "2011-07-05", "Finance Act 2011 s5"),
    ("2012-04-01", "24", "2012-03-26", "Finance Act 2012 s5"),
    ("2013-04-01", "23", "2012-07-03", "Finance Act 2012 s6"),
    ("2014-04-01", "21", "2013-07-02", "Finance Act 2013"),
    ("2015-04-01", "20", "2013-07-02", "Finance Act 2013 s6"),
    ("2017-04-01", "19", "2015-10-26", "Finance (No. 2) Act 2015 s7"),
    ("2020-04-01", "18", "2015-10-26", "Finance (No. 2) Act 2015 s7"),
    ("2020-04-01", "17", "2016-09-06", "Finance Act 2016 s46"),
    ("2020-04-01", "19", "2020-03-17", "Finance Act 2020 s5"),
    ("2023-04-01", "25", "2021-05-24", "Finance Act 2021"),
)

# From April 2015 to March 2023 small profits bore the main rate. They kept its 19% when it rose.
SMALL_PROFITS = rates(
    ("2011-04-01", "20", None, "Finance Act 2011 s6"),
    ("2017-04-01", "19", "2015-10-26", "Finance (No. 2) Act 2015 s7; from April 2023, CTA 2010 s18A"),
)

# Each is known from the day that it was announced.
EMPLOYER_NIC = rates(
    ("2003-04-06", "12.8", None, "National Insurance Contributions Act 2002 s2"),
    ("2011-04-06", "13.8", None, "National Insurance Contributions Act 2011 s1"),
    ("2022-04-06", "15.05", "2021-09-07", "Health and Social Care Levy Act 2021 s5"),
    ("2022-11-06", "13.8", "2022-09-22", "Health and Social Care Levy (Repeal) Act 2022 s2"),
    ("2025-04-06", "15", "2024-10-30", "NICs (Secondary Class 1 Contributions) Act 2025"),
)
APPRENTICESHIP_LEVY = rates(("2017-04-06", "0.5", "2015-11-25", "Finance Act 2016 Part 6"))

# The time to exercise an EMI option after a disqualifying event, and keep all of its relief.
EMI_EXERCISE_WINDOW = (
    TimeLimit(date.min, 40, "ITEPA 2003 s532"),
    TimeLimit(date(2013, 7, 17), 90, "ITEPA 2003 s532; ERSM110560"),
)

# A CSOP option is exempt between these anniversaries of its grant (ITEPA 2003 s524(2)).
CSOP_EXEMPT_YEARS = (3, 10)
# Or earlier, within these months of a cash takeover or of leaving for one of these reasons (s524(2B), (2E)).
CSOP_EARLY_EXERCISE_MONTHS = 6
CSOP_GOOD_REASONS = ("injury", "disability", "redundancy", "retirement", "transfer", "employer_sold")

# SIP shares leave the plan free of tax after five years (ITEPA 2003 s505, s506).
SIP_TAX_FREE_MONTHS = 60
# The savings contracts on offer, and the time to exercise once one ends (ITEPA 2003 Schedule 3, paragraph 30).
SAYE_CONTRACT_MONTHS = (36, 60)
SAYE_EXERCISE_MONTHS = 6
