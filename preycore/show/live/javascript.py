"""A model's formulas as JavaScript functions. Users' names never reach the code."""

from collections.abc import Sequence

import sympy as sp

from preycore.dynamics.formulas import jacobian_of, without_cancellation
from preycore.dynamics.invariance import per_capita_rates
from preycore.errors import InputError
from preycore.model.model import Model, T
from preycore.read.formula.arithmetic import substitute
from preycore.show.factors import vanishing_factors

_MATH = "exp expm1 log log1p sin cos tan asin acos atan sinh cosh tanh Abs Min Max sign floor"
_TEMPLATES = {
    **{name: f"Math.{name.lower()}({{}})" for name in _MATH.split()},
    "Pow": "Math.pow({})",
    "cot": "(1/Math.tan({}))",
    "Heaviside": "heaviside({})",
    # SymPy writes these when it cannot prove that an argument is real.
    "re": "({})",
    "im": "0",
    "arg": "Math.atan2(0, {})",
    "atan2": "Math.atan2({})",
}


def field_source(model: Model, sliders: Sequence[str]) -> str:
    """An object whose members are functions of time `t`, states `x` and parameters `p`."""
    jacobian = list(jacobian_of(model.rates, model.state_symbols))
    growth = per_capita_rates(model)
    steps = sp.Tuple(*model.rates, *jacobian)
    switches = {step.args[0] for step in steps.atoms(sp.Heaviside, sp.sign)}
    switches |= {sp.sin(sp.pi * step.args[0]) for step in steps.atoms(sp.floor)}
    fixed = {p: value for p, value in model.exact_values.items() if p.name not in sliders}
    nullclines = [
        vanishing_factors(substitute(rate, fixed), model.state_symbols)
        for rate in (model.rates if len(model.states) == 2 else ())
    ]
    members = {
        "rates": _function(model, model.rates),
        "growth": _function(model, [growth.get(name, sp.S.Zero) for name in model.states]),
        "hasGrowth": str([int(name in growth) for name in model.states]),
        "jacobian": _function(model, jacobian),
        "switches": _function(model, sorted(switches, key=sp.default_sort_key)),
        "forcing": _function(model, _forcing(model)),
        "follows": str([int(name in model.initial_formulas) for name in model.states]),
        "initial": _function(
            model, [model.initial_formulas.get(s, sp.S.Zero) for s in model.states]
        ),
        "nullclines": f"[{', '.join(_function(model, factors) for factors in nullclines)}]",
    }
    return "{\n" + "".join(f"  {name}: {code},\n" for name, code in members.items()) + "}"


def _forcing(model: Model) -> list[sp.Expr]:
    """Formulas in the parameters. If all are zero, the rates do not depend on time."""
    variables = (T, *model.state_symbols)
    amplitudes: list[sp.Expr] = []

    def visit(formula: sp.Expr, amplitude: sp.Expr) -> None:
        if formula == T:
            amplitudes.append(amplitude)
        elif formula.has(T):
            if formula.is_Mul:
                amplitude *= formula.as_independent(*variables, as_Add=False)[0]
            for argument in formula.args:
                visit(argument, amplitude)

    for rate in model.rates:
        visit(rate, sp.S.One)
    return amplitudes


def _function(model: Model, formulas: Sequence[sp.Expr]) -> str:
    safe = {
        T: "t",
        **{symbol: f"x[{i}]" for i, symbol in enumerate(model.state_symbols)},
        **{symbol: f"p[{i}]" for i, symbol in enumerate(model.parameter_symbols)},
    }
    accurate = [without_cancellation(formula) for formula in formulas]
    shared, results = sp.cse(accurate, sp.numbered_symbols(cls=sp.Dummy), order="none")
    safe |= {symbol: f"c{i}" for i, (symbol, _) in enumerate(shared)}
    lines = "".join(f"const {safe[name]} = {_code(value, safe)}; " for name, value in shared)
    return f"(t, x, p) => {{ {lines}return [{', '.join(_code(r, safe) for r in results)}]; }}"


def _code(formula: sp.Expr, safe: dict[sp.Symbol, str]) -> str:
    if formula.is_Symbol:
        return safe[formula]
    if formula.is_number:
        value = repr(float(formula)).replace("inf", "Infinity") if formula.is_real else "NaN"
        return f"({value})" if value.startswith("-") else value
    parts = [_code(argument, safe) for argument in formula.args]
    if formula.is_Add or formula.is_Mul:
        return f"({(' + ' if formula.is_Add else '*').join(parts)})"
    if formula.is_Pow and formula.exp == -1:
        return f"(1/{parts[0]})"
    if (name := type(formula).__name__) not in _TEMPLATES:
        raise InputError(f"a live figure cannot compute {name}. Use a static plot instead.")
    return _TEMPLATES[name].format(", ".join(parts))
