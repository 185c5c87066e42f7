"""Terms that a register has no column for, but that its plans' names give away."""

from collections.abc import Sequence

from esoapp.importing.base.questions import Answers, Question
from esoapp.importing.formats.register.reader import RegisterSheet
from esoapp.importing.formats.register.terms.schemes import instrument_in, scheme_in
from esoapp.messages import Message
from esoapp.register.store.identities import among_grants
from esoapp.register.store.records import as_rows, current_facts
from esoapp.register.tables.awards import AWARDS, GRANT_TERMS

_SCHEME = AWARDS.by_name["scheme"]


def infer_terms(sheet: RegisterSheet, indexes: Sequence[int], answers: Answers) -> None:
    """Infers the tax scheme and the instrument for the rows at `indexes`.

    What is only inferred never contradicts a grant that the book has.
    """
    grants = sheet.cells("grant")
    terms = among_grants(current_facts(GRANT_TERMS), set(grants) - {None})
    recorded = {row["grant"]: row for row in as_rows(GRANT_TERMS, terms, stream=True)}
    new = [index for index in indexes if grants[index] not in recorded]
    if new:
        _infer_schemes(sheet, new, answers)
        _infer_instruments(sheet, new, answers)
    for index, grant in enumerate(grants):
        for name in sheet.inferred if grant in recorded else ():
            sheet.columns[name][index] = recorded[grant][name]


def _infer_schemes(sheet: RegisterSheet, indexes: Sequence[int], answers: Answers) -> None:
    """From the plan's name, or else the sheet's."""
    if "scheme" in sheet.columns:
        return
    # A savings contract, a discount or a type of SIP shares gives the scheme by itself.
    implying = [sheet.cells(name) for name in ("savings_months", "saye_discount", "sip_shares")]
    if not (indexes := [index for index in indexes if all(cells[index] is None for cells in implying)]):
        return
    plans = sheet.cells("plan")
    schemes = {index: scheme_in(plans[index]) for index in indexes if plans[index]}
    title = " ".join([sheet.reading.sheet.name, *sheet.titles])
    if not schemes and (named := scheme_in(title)) not in (None, "unapproved"):
        question = Question(
            "scheme",
            f"all of {named}",
            f"The sheet speaks of {_SCHEME.choices[named]}, and has no column for the tax scheme. Which is it?",
            _SCHEME.choices,
            "It applies to every row. If they differ, add a column for the scheme.",
        )
        if answer := answers.ask(question):
            schemes = dict.fromkeys(indexes, answer)
        else:
            message = Message(
                "scheme_not_stated",
                "speaks of {choices}, but has no column for the tax scheme; say which it is",
                choices=_SCHEME.choices[named],
            )
            sheet.reading.error(message, question=question.name)
    if any(schemes.values()):
        sheet.columns["scheme"] = [schemes.get(index) for index in range(len(sheet))]
        sheet.inferred.add("scheme")


def _infer_instruments(sheet: RegisterSheet, indexes: Sequence[int], answers: Answers) -> None:
    """Shares are released on vesting. Taken for nil-cost options, they would stay outstanding."""
    if "instrument" in sheet.columns:
        return
    plans, prices = sheet.cells("plan"), sheet.cells("exercise_price")
    heading, warned = sheet.reading.heading_of("quantity"), set[str]()
    for index in (index for index in indexes if not prices[index]):
        name = plans[index] if instrument_in(plans[index] or "") else heading
        if likely := instrument_in(name):
            question = Question(
                "instrument",
                name,
                f"“{name}” has no exercise price. What are the awards?",
                {
                    "share": "Shares, released on vesting",
                    "option": "Nil-cost options, which wait to be exercised",
                },
                assumed=likely,
            )
            if not answers.has(question) and name not in warned:
                sheet.reading.warn(
                    Message(
                        "instrument_assumed",
                        '"{name}" has no exercise price, and was read as: {choices}',
                        name=name,
                        choices=question.choices[likely].lower(),
                    )
                )
            warned.add(name)
            sheet.column("instrument")[index] = answers.ask(question) or likely
            sheet.inferred.add("instrument")
