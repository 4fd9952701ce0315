"""Follows a curve of solutions by pseudo-arclength continuation, which passes round folds.

See Allgower and Georg, *Introduction to Numerical Continuation Methods*.
"""

from typing import NamedTuple

import numpy as np
from mpmath import mp

from preycore.analyse.bifurcations.problem import FAR, MARGIN, Problem
from preycore.analyse.bifurcations.systems import System
from preycore.dynamics.formulas import UNDEFINED
from preycore.numerics.arrays import Array
from preycore.numerics.precision import working_digits

STEPS_ACROSS_RANGE = 40
LONGEST_STEP, SHORTEST_STEP = 0.1, 1e-10
SHARPEST_TURN = 0.15  # radians in one step
CROSSING_STEP = 1e-7  # curves that come closer than this are taken to cross
MOST_STEPS = 1000


class Node(NamedTuple):
    u: Array
    tangent: Array
    orientation: float  # a determinant that changes sign only where two curves cross


class Curve:
    """A curve through `nodes`. A position `s` on it is the distance along their chords."""

    def __init__(self, system: System, nodes: list[Node]) -> None:
        self.system, self.nodes = system, nodes
        self.u = np.array([node.u for node in nodes])
        self.chords = np.diff(self.u, axis=0)
        self.lengths = np.linalg.norm(self.chords, axis=1)
        self.s = np.append(0, np.cumsum(self.lengths))
        signs = np.sign([node.orientation for node in nodes])
        self.crosses = signs[:-1] != signs[1:]  # for each chord
        self.is_vertical = bool(np.ptp(self.u[:, -1]) < 1e-12 * self.s[-1])

    def chord_at(self, s: float) -> int:
        return min(max(int(np.searchsorted(self.s, s)) - 1, 0), len(self.chords) - 1)

    def at(self, s: float) -> tuple[Array, Array]:
        """The point at position `s`, and the direction of its chord."""
        i = self.chord_at(s)
        along, direction = (s - self.s[i]) / self.lengths[i], self.chords[i] / self.lengths[i]
        if s in (self.s[i], self.s[i + 1]):
            return self.u[i + round(along)].copy(), direction
        guess = self.u[i] + along * self.chords[i]
        if self.crosses[i]:
            return guess, direction
        # Hermite's cubic starts Newton's method nearer this curve than any neighbour.
        leave, arrive = (self.nodes[j].tangent - direction for j in (i, i + 1))
        guess += self.lengths[i] * along * (1 - along) * ((1 - along) * leave - along * arrive)
        u = _correct(self.system, guess, direction, self.lengths[i])
        return (guess if u is None else u), direction

    def contains(self, u: Array) -> bool:
        along = np.clip(np.sum((u - self.u[:-1]) * self.chords, axis=1) / self.lengths**2, 0, 1)
        gaps = np.linalg.norm(self.u[:-1] + along[:, None] * self.chords - u, axis=1)
        if gaps.min() < 1e-9:
            return True
        for i in np.flatnonzero(gaps < SHARPEST_TURN * self.lengths):
            s = self.s[i] + along[i] * self.lengths[i]
            for _ in range(4):
                point, direction = self.at(s)
                if np.linalg.norm(u - point) < 1e-8:
                    return True
                s = np.clip(s + (u - point) @ direction, 0, self.s[-1])
        return False


def follow(system: System, u: Array) -> Curve | None:
    """Follow the curve through `u` both ways, until it closes or goes out of bounds."""
    slopes = system.linearise(u)[1]
    tangent = np.linalg.svd(slopes / np.abs(slopes).max(axis=1, keepdims=True))[2][-1]
    first = _node(system, u, tangent * system.present * np.copysign(1, tangent[-1]))
    if first is None:
        return None
    nodes = _walk(system, first)
    if len(nodes) > 1 and nodes[-1] is first:
        nodes = [*nodes[1:], nodes[1]]  # the search is drawn to folds; keep the seam off one
    else:
        nodes = [*map(_reverse, _walk(system, _reverse(first))[:0:-1]), *nodes]
    return Curve(system, nodes) if len(nodes) > 2 else None


def _reverse(node: Node) -> Node:
    return Node(node.u, -node.tangent, -node.orientation)


def _walk(system: System, first: Node) -> list[Node]:
    problem, nodes, step = system.problem, [first], LONGEST_STEP / 8
    while step > SHORTEST_STEP and len(nodes) < MOST_STEPS:
        last = nodes[-1]
        step = min(step, _longest_step(problem, last))
        node = _step(system, last, step)
        if node is None:
            step /= 2
        elif len(nodes) > 3 and _passes(last, node, first):
            return [*nodes, first]
        else:
            nodes.append(node)
            if problem.excess(node.u) > MARGIN:
                return nodes
            if node.u[:-1].max() > FAR:
                if abs(node.u[-1] - first.u[-1]) > 1e-12:
                    problem.warn(f"A branch grows without bound near {problem.place(node.u)}.")
                return nodes
            step *= 1.6
    end = nodes[-1].u
    if len(nodes) == MOST_STEPS:
        problem.warn(f"A winding branch was followed for only {MOST_STEPS} steps.")
    elif problem.excess(end) < -MARGIN and not problem.near_pole(end, 1e-3):
        problem.warn(
            f"A branch could not be followed past {problem.place(end)}, where it may have a "
            "corner or an end. A bifurcation there would be missed."
        )
    return nodes


def _longest_step(problem: Problem, node: Node) -> float:
    """Cover the range evenly and finely, but hurry where a state is on its way to infinity."""
    width = (problem.high - problem.low) / problem.stretch(node.u)[-1]
    across = max(min(width, problem.end - problem.start), MARGIN) / STEPS_ACROSS_RANGE
    along = LONGEST_STEP * max(1, np.abs(node.u[:-1]) @ np.abs(node.tangent[:-1]) / 3)
    return float(min(along, across / max(abs(node.tangent[-1]), 1e-12)))


def _step(system: System, last: Node, step: float) -> Node | None:
    """The next node, or None if a step this long might land on another curve."""
    guess = last.u + step * last.tangent
    u = _correct(system, guess, last.tangent, step)
    node = None if u is None else _node(system, u, last.tangent)
    if node is None or not node.tangent @ last.tangent > np.cos(SHARPEST_TURN):
        return None
    if node.orientation * last.orientation > 0:
        return node
    # The sign changed: either another curve crosses this one, or the step jumped to a neighbour.
    straight = np.linalg.norm(node.tangent - last.tangent) < 1e-4
    return node if straight and step < CROSSING_STEP else None


def _passes(last: Node, node: Node, target: Node) -> bool:
    chord, offset = node.u - last.u, target.u - last.u
    along = offset @ chord / (chord @ chord)
    close = np.linalg.norm(offset - along * chord) < SHARPEST_TURN * np.linalg.norm(chord) / 4
    return bool(0 < along <= 1 and close and target.tangent @ node.tangent > 0.9)


def _node(system: System, u: Array, heading: Array) -> Node | None:
    bordered = np.vstack([system.linearise(u)[1], heading])
    orientation = np.linalg.det(bordered)
    if not 0 < abs(orientation) < np.inf:
        return None
    tangent = np.linalg.solve(bordered, np.eye(len(u))[-1]) * system.present
    length = np.linalg.norm(tangent)
    return Node(u, tangent / length, orientation * length)


def _correct(system: System, guess: Array, normal: Array, step: float) -> Array | None:
    """Newton's method in the plane through `guess` at right angles to `normal`."""
    u, previous = guess, 0.0
    for _ in range(8):
        try:
            with working_digits(30):  # rounding error in the residual would blur a small feature
                residual = system.precise_residual(map(mp.mpf, system.problem.natural(u)))
            if not residual.any():  # as on a branch that the parameter does not move
                return u
            bordered = np.vstack([system.linearise(u)[1], normal])
            change = np.linalg.solve(bordered, np.append(residual, 0))
        except UNDEFINED:
            return None
        u = u - change * system.present
        if not np.linalg.norm(u - guess) < SHARPEST_TURN * step:
            return None
        size = np.abs(change).max()
        if size < 1e-13 or size < min(1e-8, previous / 100):  # small, and shrinking fast
            return u
        previous = size
    return None
