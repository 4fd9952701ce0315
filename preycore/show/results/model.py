"""A model's equations and parameters."""

import re
from collections.abc import Mapping
from fractions import Fraction

import sympy as sp

from preycore.display import markdown
from preycore.model import Model
from preycore.show.formulas import aligned
from preycore.show.maths import latex, name_latex
from preycore.show.table import Table

_MOST_PLACES = 400  # more decimal places than any float needs


def equations_latex(model: Model, equals: str = "=") -> list[str]:
    return [
        rf"\frac{{d{name_latex(state)}}}{{dt}} {equals} {_as_typed(model, rate)}"
        for state, rate in zip(model.states, model.rates, strict=True)
    ]


def _as_typed(model: Model, rate: sp.Expr) -> str:
    """Undo SymPy's habits: gains before losses, parameters before states, decimals as decimals."""
    text = " ".join([*model.equations.values(), *model.definitions.values()])
    typed = {Fraction(decimal) for decimal in re.findall(r"\d{0,15}\.\d{1,15}", text)}
    fractions = [n for n in rate.atoms(sp.Rational) if n.q > 1 and abs(Fraction(n.p, n.q)) in typed]
    rate = rate.xreplace({n: sp.Float(n) for n in fractions})
    return latex(rate, (*model.parameter_symbols, *model.state_symbols))


def parameter_table(model: Model) -> Table:
    return values_table(model, ["Parameter", "Value"], model.exact_values)


def values_table(model: Model, header: list[str], values: Mapping[sp.Symbol, sp.Expr]) -> Table:
    """Each value, with its meaning if the model gives any."""
    rows = [[x, _readable(value), model.labels.get(x.name, "")] for x, value in values.items()]
    width = 3 if any(row[2] for row in rows) else 2
    return Table([*header, "Meaning"][:width], [row[:width] for row in rows], digits=12)


def _readable(value: sp.Expr) -> object:
    """A decimal as a decimal, and one third as a fraction."""
    return float(value) if value.is_Rational and 10**_MOST_PLACES % value.q == 0 else value


@markdown.register
def _(model: Model) -> str:
    equations = aligned(equations_latex(model, "&="))
    return f"{equations}\n\n{markdown(parameter_table(model))}" if model.parameters else equations
