"""A company's own register, with its history, and then next month's copy of it."""

from dateutil.relativedelta import relativedelta

from esoapp.register.store.changes import latest_change
from esoapp.reports.pages.awards_today import awards_today
from tests.stateful import records
from tests.stateful.inputs import FIRST_DAY, TODAY, amount, day_between
from tests.stateful.registry import step
from tests.stateful.steps.closing import close
from tests.stateful.steps.grants import file_rows
from tests.stateful.tally import joined, units, whole
from tests.stateful.user import as_csv

_HISTORY = ("Leaving date", "Exercised", "Date exercised", "Lapsed", "Date lapsed")
# Each has fully vested after two years.
_VESTING = ("2 years from grant", "50% a year over 2 years", "2 years monthly, 1 year cliff")


def _first_copy(user):
    granted = day_between(user, FIRST_DAY, FIRST_DAY + relativedelta(years=2))
    terms = {
        "Scheme": user.pick(("EMI", "Unapproved")),
        "Date of Grant": granted,
        "Vesting": user.pick(_VESTING),
    }
    terms |= {"Exercise Price": amount(user, 4, 7), "Fair Value": amount(user, 1, 3)}
    rows = [
        {"Emp No": f"0{latest_change()}9{number}", "Options Granted": user.pick((24, 1200, 9999))}
        | terms
        | dict.fromkeys(_HISTORY)
        for number in range(user.pick((1, 3)))
    ]
    return [_moved_on(user, row) for row in rows]


def _moved_on(user, row):
    """The row after one more thing has happened to its holder, or nothing."""
    row = dict(row)
    left = row["Options Granted"] - (row["Exercised"] or 0) - (row["Lapsed"] or 0)
    vested = row["Date of Grant"] + relativedelta(years=2)
    day = day_between(user, max(filter(None, (vested, row["Date exercised"], row["Date lapsed"]))), TODAY)
    what = user.pick(("nothing", "exercises", "exercises", "lapses", "leaves")) if left else "nothing"
    some = max(left // user.pick((1, 2, 5)), 1)
    if what == "exercises":
        row |= {"Exercised": (row["Exercised"] or 0) + some, "Date exercised": day}
    elif what == "lapses":
        row |= {"Lapsed": (row["Lapsed"] or 0) + some, "Date lapsed": day}
    elif what == "leaves":
        if left == row["Options Granted"]:
            day = day_between(user, row["Date of Grant"], day)
        row |= {"Leaving date": day, "Lapsed": (row["Lapsed"] or 0) + left, "Date lapsed": day}
    return row | {"Outstanding": row["Options Granted"] - (row["Exercised"] or 0) - (row["Lapsed"] or 0)}


def _number(text):
    return whole(text) if any(map(str.isdigit, text)) else 0


def _import(user, sheet):
    """Whatever the book had for the sheet's holders, it must now have what the sheet says."""
    rows = file_rows(user, sheet, exact=["Emp No", "Outstanding"])
    holders = {row["Emp No"] for row in rows}

    def tally(sent):
        entries = joined()
        for kind, column in (("granted", "Options Granted"), ("exercised", "Exercised")):
            entries.subtract(
                {(kind, *key): n for key, n in user.tally.totals(kind).items() if key[1] in holders}
            )
            for row in rows:
                grant = records.rows("lines", holder=row["Emp No"])[0]["grant"]
                stated = {"grant": grant, "holder": row["Emp No"], "quantity": _number(row[column])}
                entries.update(units(kind, [stated]))
        return entries

    if not user.upload({"register.csv": as_csv(rows)}, tally=tally):
        return False
    for row in rows:
        found = awards_today(TODAY, None, row["Emp No"])
        outstanding = sum(count.outstanding for count in found.counts) if found else 0
        assert outstanding == int(row["Outstanding"]), f"The book has {outstanding} outstanding for {row}"
    return True


@step(4)
def import_a_register_for_two_months(user):
    sheet = _first_copy(user)
    if not _import(user, sheet):
        return False
    if not user.careful and user.chance(0.4):
        close(user)
    return _import(user, [_moved_on(user, row) for row in sheet])


@step(2)
def answer_an_imports_question(user):
    """HR's own word for what a leaver keeps stops the file until someone says what it means."""
    left = {row["holder"] for row in records.rows("leavers")}
    award = user.pick(award for award in records.awards() if award["holder"] not in left)
    if not award:
        return False
    # An answer is remembered, so each file has a new word.
    word, meaning = f"Code {latest_change()}", user.pick(("forfeit", "pro_rata", "keep"))
    row = {"date": day_between(user, FIRST_DAY, TODAY), "holder": award["holder"], "treatment": word}
    files = {"leavers.csv": as_csv([row])}
    assert not user.upload(files), "A file was imported with its question unanswered"
    if not user.upload(files, answers={"answer0": meaning}):
        return False
    assert [each["treatment"] for each in records.rows("leavers", holder=award["holder"])] == [meaning]
    return True
