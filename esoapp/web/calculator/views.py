"""The calculator's page. Its inputs travel in the address, so that a calculation can be shared."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from esoapp.messages import page_sentence
from esoapp.problems import Refused
from esoapp.register.schema.definitions import Rows
from esoapp.valuation.calculator import MODELS, OPTIONS
from esoapp.valuation.calculator.catalogue import EXOTIC, PLAIN, SIMULATED
from esoapp.valuation.calculator.examples import example
from esoapp.valuation.calculator.plausibility import implausible_inputs
from esoapp.web.access.rules import Right, allow
from esoapp.web.calculator.answer import AnswerLine, answer_for
from esoapp.web.calculator.form import CalculatorForm
from esoapp.web.common.links import link, query_parameter

_FAMILIES = {
    "Formulae, trees and the employee lattice": PLAIN,
    "Market conditions and other simulations": SIMULATED,
    "Exotic options and holding discounts": EXOTIC,
}


@allow(Right.READ, honours_entity_limit=True)
def calculator(request: HttpRequest) -> HttpResponse:
    """The calculator's page, with the answer once the inputs are valid."""
    typed = {name: query_parameter(request, name) for name in request.GET}
    wanted = typed.get("model") or "black_scholes"
    model = MODELS.get(wanted, MODELS["black_scholes"])
    # A change of model carries the inputs over, and waits for the rest.
    bound = wanted in MODELS and "switch" not in typed and not typed.keys().isdisjoint(model.columns)
    form = CalculatorForm(model, typed, bound=bound)
    context: dict[str, Any] = {
        "form": form,
        "families": _FAMILIES,
        "example": link("calculator", **example(model)) + "#answer",
        "unknown_model": wanted not in MODELS and wanted[:60],
    }
    if form.is_valid():
        try:
            context["answer"] = answer_for(form.row())
        except Refused as refusal:
            form.refuse(refusal.problems)
        else:
            context["warnings"] = [
                page_sentence(f"{model.columns[warning.column].label} {warning.value}: " + warning.message)
                for warning in implausible_inputs(Rows.of(OPTIONS, [form.row()]))
            ]
            context["address"] = request.build_absolute_uri(
                link("calculator", model=model.name, **form.typed)
            )
            context["converted"] = [
                AnswerLine(
                    model.columns[name].label, f"{rate:.4%}", f"The continuous equal of {form.typed[name]}."
                )
                for name, rate in form.continuous_rates().items()
            ]
    return render(request, "calculator/page.html", context)
