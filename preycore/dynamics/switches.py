"""Jumps in the rates, and Filippov's rule for an orbit that is pushed onto one from both sides.

Each step function and floor is replaced by a *mode*, a number that is held while the equations are
solved and changed only where the jump is met. Between those moments the rates are smooth.
See Filippov, Differential Equations with Discontinuous Righthand Sides (1988).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from preycore.dynamics.formulas import derivative
from preycore.model.model import T
from preycore.read.formula.functions import Heaviside

Formulas = tuple[sp.Expr, ...]


@dataclass(frozen=True)
class Switch:
    """A jump. Its `mode` is the floor of `argument`, or else its sign."""

    mode: sp.Symbol
    argument: sp.Expr
    is_floor: bool
    timed: bool  # it depends on time alone, so its moments are known beforehand

    @property
    def guard(self) -> sp.Expr:
        """Zero on the switch; for a floor, on the step up to the present mode."""
        return self.argument - self.mode if self.is_floor else self.argument

    @property
    def sides(self) -> tuple[sp.Expr, sp.Expr]:
        """The modes below and above the guard's zero."""
        return (self.mode - 1, self.mode) if self.is_floor else (sp.S.NegativeOne, sp.S.One)

    @property
    def margins(self) -> tuple[sp.Expr, sp.Expr]:
        """One turns negative when the mode must fall, and the other when it must rise."""
        if self.is_floor:
            return self.guard, 1 - self.guard
        # A mode that is already lowest cannot fall, so its margin is just 1; likewise the highest.
        down, up = (
            side * self.guard * Heaviside(side * self.mode, 1)
            + Heaviside(-side * self.mode - sp.S.Half, 1)
            for side in (1, -1)
        )
        return down, up


@lru_cache(maxsize=256)
def with_modes(
    rates: Formulas, states: tuple[sp.Symbol, ...]
) -> tuple[Formulas, tuple[Switch, ...]]:
    """The rates in terms of modes, and their switches, each after any that it contains."""
    switches: list[Switch] = []

    def replaced(node: sp.Expr) -> sp.Expr:
        argument, is_floor = node.args[0], isinstance(node, sp.floor)
        if not argument.has(T, *states):
            return node
        timed = not argument.has(*states, *(s.mode for s in switches if not s.timed))
        for known in switches:
            if known.is_floor and is_floor and known.argument == argument:
                return known.mode
            if not (known.is_floor or is_floor):
                # One surface, however it is written, must be one switch if orbits are to slide.
                ratio = argument / known.argument
                ratio = ratio if timed or known.timed else sp.cancel(ratio)
                if not ratio.has(T, *states):
                    return Heaviside(ratio * known.mode, 1)
        mode = sp.Symbol(f"mode {len(switches)}", real=True)
        switches.append(Switch(mode, argument, is_floor, timed))
        return mode if is_floor else Heaviside(mode, 1)

    jumps = sp.Heaviside | sp.floor
    smooth = tuple(rate.replace(lambda node: isinstance(node, jumps), replaced) for rate in rates)
    return smooth, tuple(switches)


def rate_of(formula: sp.Expr, states: Sequence[sp.Symbol], rates: Sequence[sp.Expr]) -> sp.Expr:
    """How fast a formula changes along an orbit."""
    terms = (derivative(formula, x) * rate for x, rate in zip(states, rates, strict=False))
    return sp.Add(derivative(formula, T), *terms)


def sliding_rates(
    formulas: Sequence[sp.Expr], states: Sequence[sp.Symbol], switches: Sequence[Switch]
) -> list[sp.Expr]:
    """Mix the two sides of each switch in the proportion that keeps the orbit on it.

    `formulas` begin with the states' rates, and all are mixed alike. Two more are added for each
    switch: the rates of its guard from below and from above.
    """
    mixed = list(formulas)
    for switch in switches:
        below, above = ([f.xreplace({switch.mode: side}) for f in mixed] for side in switch.sides)
        up, down = (rate_of(switch.guard, states, side) for side in (below, above))
        pairs = zip(below, above, strict=True)
        mixed = [*(a if a == b else (up * b - down * a) / (up - down) for a, b in pairs), up, down]
    return mixed
