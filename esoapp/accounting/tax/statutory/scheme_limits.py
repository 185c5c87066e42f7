"""The limits of the UK's tax-advantaged schemes. Each applies to the grants made from its day."""

from dataclasses import dataclass
from datetime import date

# The names are stored, so they never change.
LIMIT_LABELS = {
    "emi_holder": "EMI options for each holder",
    "emi_company": "EMI options for the company",
    "emi_term": "EMI term, in years",
    "csop_holder": "CSOP options for each holder",
    "saye_monthly": "SAYE savings each month",
    "saye_discount": "SAYE discount, in per cent",
    "sip_free": "SIP free shares each tax year",
    "sip_partnership": "SIP partnership shares each tax year",
    "sip_matching": "SIP matching shares for each partnership share",
}
# The rest are amounts in pounds.
NOT_MONEY = ("emi_term", "saye_discount", "sip_matching")


@dataclass(frozen=True)
class StatutoryLimit:
    """A built-in limit from a day."""

    limit: str
    effective_from: date
    amount: int
    source: str


SCHEME_LIMITS = (
    StatutoryLimit("emi_holder", date.min, 100_000, "ITEPA 2003 Sch 5 paras 5-6"),
    StatutoryLimit("emi_holder", date(2008, 4, 6), 120_000, "ITEPA 2003 Sch 5 paras 5-6"),
    StatutoryLimit("emi_holder", date(2012, 6, 16), 250_000, "ITEPA 2003 Sch 5 paras 5-6"),
    StatutoryLimit("emi_company", date.min, 3_000_000, "ITEPA 2003 Sch 5 para 7"),
    StatutoryLimit("emi_company", date(2026, 4, 6), 6_000_000, "ITEPA 2003 Sch 5 para 7; Budget 2025"),
    StatutoryLimit("emi_term", date.min, 10, "ITEPA 2003 s529, Sch 5 para 36"),
    StatutoryLimit("emi_term", date(2026, 4, 6), 15, "ITEPA 2003 s529, Sch 5 para 36; Budget 2025"),
    StatutoryLimit("csop_holder", date.min, 30_000, "ITEPA 2003 Sch 4 para 6"),
    StatutoryLimit("csop_holder", date(2023, 4, 6), 60_000, "ITEPA 2003 Sch 4 para 6"),
    StatutoryLimit("saye_monthly", date.min, 250, "ITEPA 2003 Sch 3 para 25"),
    StatutoryLimit("saye_monthly", date(2014, 4, 6), 500, "ITEPA 2003 Sch 3 para 25"),
    StatutoryLimit("saye_discount", date.min, 20, "ITEPA 2003 Sch 3 para 28"),
    StatutoryLimit("sip_free", date.min, 3_000, "ITEPA 2003 Sch 2 para 35"),
    StatutoryLimit("sip_free", date(2014, 4, 6), 3_600, "ITEPA 2003 Sch 2 para 35"),
    StatutoryLimit("sip_partnership", date.min, 1_500, "ITEPA 2003 Sch 2 para 46"),
    StatutoryLimit("sip_partnership", date(2014, 4, 6), 1_800, "ITEPA 2003 Sch 2 para 46"),
    StatutoryLimit("sip_matching", date.min, 2, "ITEPA 2003 Sch 2 para 60"),
)

# Once a holder has been granted the whole limit, no option qualifies for these years (Sch 5 para 6).
EMI_WAITING_YEARS = 3
# An earlier grant is notified within these days, and a later one by 6 July after its tax year (Sch 5 para 44).
EMI_NOTICE_DAYS = 92
EMI_NOTICE_WITH_RETURN_FROM = date(2024, 4, 6)
