"""The sections that set the model out and check its signs."""

from collections.abc import Iterator

from preycore.show.report.page import Html, listed, notice, paragraph, system, table
from preycore.show.report.phrases import named
from preycore.show.report.study import Study
from preycore.show.results.model import equations_latex, parameter_table, values_table
from preycore.show.results.positivity import positivity_table


def equations(study: Study) -> Iterator[Html]:
    model = study.model
    yield system(equations_latex(model))
    initial = {x: model.exact_initial[x] for x in model.state_symbols}
    yield table(values_table(model, ["State", "Initial value"], initial))
    if study.started:
        basis = " from the sizes of the equilibria" if study.found else ""
        yield notice(
            "The model gives no initial value for ",
            listed((named(model, state) for state in study.started), "or"),
            f", so the report made a choice{basis}. To make your own, add an [initial] table.",
        )
    if model.parameters:
        yield table(parameter_table(model))


def signs(study: Study) -> Iterator[Html]:
    if study.signs is None:
        return
    yield paragraph(
        "A state can go negative only by passing through zero. So we set each state to zero in "
        "turn, let the others be any non-negative numbers, and ask whether its rate can be "
        "negative there. The test uses the parameter values above, and assumes that each start "
        "has only one solution."
    )
    yield table(positivity_table(study.signs))
    yield paragraph(
        {
            True: "No rate can be negative there, so states that start non-negative stay so.",
            False: "The test fails, so some non-negative starts lead to negative values. For a "
            "population that is a fault of the model, and not of the solver. For a quantity such "
            "as a logarithm it is to be expected.",
            None: "Neither a proof nor a counterexample was found.",
        }[study.signs.holds]
    )
    if study.signed:
        yield paragraph(
            "An initial value is negative, so the report does not treat the states as "
            "populations, and counts equilibria of either sign."
        )
