"""The equilibria of a rational field: zeros of its numerators that are not poles."""

from dataclasses import replace

import sympy as sp
from sympy.polys.groebnertools import groebner
from sympy.polys.rings import PolyRing

from preycore.analyse.algebra.curves import feasible_point, real_part
from preycore.analyse.algebra.factoring import factors
from preycore.analyse.algebra.points import ExactPoint
from preycore.analyse.algebra.systems import Basis, dimension, solve
from preycore.analyse.equilibria.result import Equilibria, Family
from preycore.analyse.progress import Progress
from preycore.analyse.stability.exact import (
    RationalField,
    is_rational,
    linearise_exactly,
    rational_field,
)
from preycore.model import Model
from preycore.numerics.budget import time_limit


def solve_exactly(model: Model, budget: float) -> Equilibria | None:
    """None unless the rates are rational. Raises `OutOfTime` if the algebra exceeds `budget`."""
    with time_limit(budget):
        if (field := rational_field(model)) is None:
            return None
        isolated, found = _locate(model, field)
        points = [linearise_exactly(model, field, p) for p in isolated if p.field is not sp.QQ]
    # The cost of a rational point can be foreseen, so a food web's hundreds need no budget.
    with Progress("Analysing the equilibria") as progress:
        for point in (p for p in isolated if p.field is sp.QQ):
            points.append(linearise_exactly(model, field, point))
            progress.show(len(points) / len(isolated))
    return replace(found, points=tuple(points))


def _locate(model: Model, field: RationalField) -> tuple[list[ExactPoint], Equilibria]:
    """The isolated equilibria, and a result that holds all else."""
    ring = field.ring
    poles = list(dict.fromkeys(f for d in field.denominators for f in factors(d)))
    points, infinite = solve(ring, field.numerators, poles)
    families, warnings, complete = [], [], True
    for basis in _maximal(infinite):
        real = real_part(ring, basis)
        complete &= real.certain
        if real.regular:
            families.append((basis, _family(model, ring, basis, poles, real.regular[0])))
        else:
            new = [p for p in real.singular if all(p.floats() != q.floats() for q in points)]
            points += [point for point in new if all(map(point.value, poles))]
    if not complete:
        warnings.append(
            "The equations have a degenerate set of solutions. It is not proved that it has been "
            "split correctly into isolated equilibria and families."
        )
    isolated = [p for p in points if not any(p.satisfies(basis) for basis, _ in families)]
    if any(not p.value(divisor) for divisor in _divisors(model, ring) for p in isolated):
        warnings.append(
            "As written, the rates divide by zero at an equilibrium. The division cancels, and "
            "the analysis is of the rates in lowest terms."
        )
    singular = [_named(model, point) for point in _singular_points(field, poles)]
    listed = tuple(family for _, family in families)
    return isolated, Equilibria(model, (), listed, tuple(singular), complete, (), tuple(warnings))


def _maximal(pieces: list[Basis]) -> list[Basis]:
    """Drop each piece that lies inside another."""

    def inside(small: Basis, large: Basis) -> bool:
        return not any(p.rem(small) for p in large)

    kept: list[Basis] = []
    for piece in pieces:
        if not any(inside(piece, other) for other in kept):
            kept = [other for other in kept if not inside(other, piece)] + [piece]
    return kept


def _family(model: Model, ring: PolyRing, basis: Basis, poles: Basis, member: ExactPoint) -> Family:
    feasible = _feasible_member(model, ring, basis, poles)
    equations = tuple(p.as_expr() for p in basis)
    sides = [(ring({p.LM: 1}).as_expr(), p.as_expr()) for p in basis]
    parts = [f"{left} = {left - whole}".replace("**", "^") for left, whole in sides]
    parts += [f"any {x}" for x in ring.symbols if not any(e.has(x) for e in equations)]
    example = _named(model, feasible or member)
    return Family(equations, dimension(ring, basis), bool(feasible), ", ".join(parts), example)


def _feasible_member(model: Model, ring: PolyRing, basis: Basis, poles: Basis) -> ExactPoint | None:
    """Each further population becomes a coordinate, after the states, to be non-negative too."""
    formulas = [f.xreplace(dict(model.exact_values)) for f in model.populations.values()]
    extra = {sp.Dummy(): formula for formula in formulas if is_rational(formula)}
    wider = PolyRing((*ring.symbols, *extra), ring.domain, ring.order)
    ties = [wider.from_expr((x - formula).as_numer_denom()[0]) for x, formula in extra.items()]
    basis, poles = ([p.set_ring(wider) for p in part] for part in (basis, poles))
    return feasible_point(wider, groebner(basis + ties, wider), poles)


def _singular_points(field: RationalField, poles: Basis) -> list[ExactPoint]:
    """Feasible points where a denominator and every numerator vanish; one from a whole curve."""
    found = []
    for index, pole in enumerate(poles):
        if pole.coeff(1) > 0 and min(pole.coeffs()) > 0:
            continue  # positive throughout the orthant
        points, infinite = solve(field.ring, [pole, *field.numerators], poles[:index])
        found += [point for point in points if point.is_feasible()]
        found += filter(None, (feasible_point(field.ring, b, poles[:index]) for b in infinite))
    return list({tuple(point.floats()): point for point in found}.values())


def _divisors(model: Model, ring: PolyRing) -> Basis:
    """What the rates divide by as they are written, before anything cancels."""
    divisors = {p.base for r in model.exact_rates for p in r.atoms(sp.Pow) if p.exp.is_negative}
    return [ring.from_expr(divisor.as_numer_denom()[0]) for divisor in divisors]


def _named(model: Model, point: ExactPoint) -> dict[str, float]:
    return dict(zip(model.states, point.floats(), strict=False))
