"""A model's formulas as JavaScript functions. Users' names never reach the code."""

import json
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, permutations
from typing import Any

import sympy as sp

from preycore.dynamics.breakpoints import breakpoint_tests
from preycore.dynamics.coordinates import Coordinate
from preycore.dynamics.formulas import jacobian_of, without_cancellation
from preycore.dynamics.invariance import put
from preycore.dynamics.levels import invariant_levels
from preycore.dynamics.switches import rate_of, with_modes
from preycore.errors import InputError
from preycore.model.model import Model, T
from preycore.read.formula.arithmetic import substitute
from preycore.show.factors import vanishing_factors
from preycore.show.framing import Limits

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


def field_source(model: Model, sliders: Mapping[str, Limits]) -> str:
    """An object that holds functions of time `t`, states `x`, and parameters and modes `p`."""
    states = model.state_symbols
    fixed = {p: value for p, value in model.exact_values.items() if p.name not in sliders}
    written = tuple(_without(rate, [p for p in fixed if fixed[p] == 0]) for rate in model.rates)
    rates, switches = with_modes(written, states)
    margins = [m for s in switches for m in ((sp.S.One,) * 2 if s.timed else s.margins)]
    optional = [model.symbols[name] for name, (low, high) in sliders.items() if low <= 0 <= high]
    members = {
        "rates": written,
        "jacobian": tuple(jacobian_of(written, states)),
        "corners": tuple(sp.ordered({c for c in _corners(sp.Tuple(*written)) if c.has(*states)})),
        "coordinates": [
            list(_choices(model, *row, optional))
            for row in zip(states, written, rates, strict=True)
        ],
        "switches": [
            {
                "argument": s.argument,
                "speed": rate_of(s.argument, states, rates),
                "isFloor": s.is_floor,
                "timed": s.timed,
            }
            for s in switches
        ],
        "margins": tuple(margins),
        "marginRates": tuple(rate_of(margin, states, rates) for margin in margins),
        "tests": [
            {"formula": formula, "whole": whole}
            for formula, whole in breakpoint_tests(rates, switches, states)
        ],
        "forcing": tuple(_forcing(model)),
        "follows": [name in model.initial_formulas for name in model.states],
        "initial": tuple(model.initial_formulas.get(s, sp.S.Zero) for s in model.states),
        "nullclines": [
            tuple(vanishing_factors(substitute(rate, fixed), states))
            for rate in (model.rates if len(states) == 2 else ())
        ],
    }
    parameters = (*model.parameter_symbols, *(switch.mode for switch in switches))
    safe = {
        T: "t",
        **{symbol: f"x[{i}]" for i, symbol in enumerate(states)},
        **{symbol: f"p[{i}]" for i, symbol in enumerate(parameters)},
    }
    return _source(members, safe)


def _without(rate: sp.Expr, zeros: Sequence[sp.Symbol]) -> sp.Expr:
    """The rate with these parameters at zero, if it is then defined."""
    tidy = put(rate, dict.fromkeys(zeros, sp.S.Zero))
    return rate if tidy is sp.nan else tidy


def _choices(
    model: Model, x: sp.Symbol, written: sp.Expr, rate: sp.Expr, optional: Sequence[sp.Symbol]
) -> Iterator[dict[str, Any]]:
    """A state's invariant levels and coordinates; then any others that sliders at zero give it."""
    used = [p for p in optional if written.has(p)]
    seen: list[tuple[tuple[sp.Expr, ...], list[sp.Symbol]]] = []
    for zeros in ([], *([p] for p in used), used):
        levels = invariant_levels(_without(written, zeros), x, model.state_symbols)
        if not any(known == levels and set(fewer) <= set(zeros) for known, fewer in seen):
            seen.append((levels, zeros))
            yield {
                "zeros": [model.parameter_symbols.index(p) for p in zeros],
                "levels": levels,
                "coordinates": list(_coordinates(x, _without(rate, zeros), levels)),
            }


def _coordinates(
    x: sp.Symbol, rate: sp.Expr, levels: Sequence[sp.Expr]
) -> Iterator[dict[str, Any]]:
    """One for each place that a start could have among the levels. The index -1 is no level."""
    bounds = [*levels, None]
    for low, high in [(-1, -1), *permutations(range(-1, len(levels)), 2)]:
        for linear in [low == high] if low == high or 0 in levels else [False, True]:
            c = Coordinate(bounds[low], bounds[high], linear)
            formulas = {"state": c.state(x), "variable": c.variable(x), "rate": c.rate(rate, x)}
            yield {"low": low, "high": high, "linear": linear, **formulas}


def _corners(rates: sp.Tuple) -> Iterator[sp.Expr]:
    """Formulas that are zero wherever the rates jump or have a corner."""
    yield from (node.args[0] for node in rates.atoms(sp.Heaviside, sp.Abs))
    yield from (sp.sin(sp.pi * node.args[0]) for node in rates.atoms(sp.floor))
    for node in rates.atoms(sp.Min, sp.Max):
        yield from (first - second for first, second in combinations(node.args, 2))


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


def _source(value: Any, safe: dict[sp.Symbol, str]) -> str:
    """Like JSON, but a formula, or a tuple of them, becomes a function."""
    if isinstance(value, dict):
        return "{" + ",\n".join(f"{k}: {_source(v, safe)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(_source(item, safe) for item in value)}]"
    if isinstance(value, int):
        return json.dumps(value)
    several = isinstance(value, tuple)
    accurate = [without_cancellation(formula) for formula in (value if several else [value])]
    shared, results = sp.cse(accurate, sp.numbered_symbols(cls=sp.Dummy), order="none")
    safe = safe | {symbol: f"c{i}" for i, (symbol, _) in enumerate(shared)}
    lines = "".join(f"const {safe[name]} = {_code(part, safe)}; " for name, part in shared)
    result = ", ".join(_code(formula, safe) for formula in results)
    return f"(t, x, p) => {{ {lines}return {f'[{result}]' if several else result}; }}"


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
