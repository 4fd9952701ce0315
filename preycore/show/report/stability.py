"""The section on equilibria: each with its Jacobian, eigenvalues, Routh table and verdict."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import log, tau

import sympy as sp

from preycore.analyse.equilibria import Equilibria
from preycore.analyse.routh import RouthTable
from preycore.analyse.stability import Equilibrium, jacobian
from preycore.model import Model
from preycore.show.maths import latex, name_latex, number
from preycore.show.report.page import (
    Html,
    element,
    formula,
    inline,
    listed,
    maths,
    notice,
    paragraph,
    table,
)
from preycore.show.report.phrases import count, label
from preycore.show.report.study import Study
from preycore.show.report.typeset import typeset
from preycore.show.results.equilibria import eigenvalue_list, equilibria_table, remarks, routh_rows

#: Ten species can have a thousand equilibria. These limits keep the file small.
_MOST_LISTED, _MOST_WORKED, _MOST_MATRIX_ENTRIES = 128, 40, 4000
#: In ems. A wider matrix would be too small to read when printed.
_WIDEST_MATRIX = 60
#: In characters of LaTeX.
_LONGEST_JACOBIAN, _LONGEST_POINT = 40_000, 200


def equilibria(study: Study) -> Iterator[Html]:
    found = study.found
    if not study.model.is_autonomous:
        yield paragraph("The rates depend on time, so the analysis of equilibria does not apply.")
    if found is None:
        return
    proof = " The equations were solved exactly, so none is missing." * found.complete
    yield paragraph(
        "At an equilibrium every rate is zero",
        ", or on a switch a weighted mean of the rates is" * any(e.switches for e in found),
        ". It is feasible if no coordinate is negative",
        ", nor any definition that has a role" * bool(study.model.populations),
        ".",
        proof,
    )
    relevant, stable = set(study.relevant), {point for point in found if point.verdict == "stable"}
    ranked = sorted(found, key=lambda e: (e not in relevant, e not in stable, -len(e.present)))
    worked = ranked[: min(_MOST_WORKED, _MOST_MATRIX_ENTRIES // len(study.model.states) ** 2)]
    if found.points:
        shown = [point for point in found if point in stable or point in ranked[:_MOST_LISTED]]
        summary = equilibria_table(shown)
        rows = [[label(study, e), *row] for e, row in zip(shown, summary.rows, strict=True)]
        yield table(replace(summary, header=["Name", *summary.header], rows=rows))
    yield from map(notice, remarks(found))
    if len(worked) < len(found):
        yield notice(
            f"Of the {len(found)} equilibria, {len(shown)} are listed and {len(worked)} worked "
            "through, the feasible first. Every stable one is listed. The command ",
            element("code", "preycore analyze"), " gives them all.",
        )  # fmt: skip
    if any(point.jacobian is not None for point in worked):
        yield from _method(study.model)
    for point in sorted(worked, key=found.points.index):
        yield from _worked(study, found, point)


def _method(model: Model) -> Iterator[Html]:
    yield element("h3", "The method")
    yield paragraph(
        "Near an equilibrium, a small disturbance grows or decays according to the eigenvalues of "
        "the Jacobian matrix ", maths("J"), ". Its entry in row ", maths("i"), " and column ",
        maths("j"), " is the derivative of rate ", maths("i"), " with respect to state ",
        maths("j"), ".",
    )  # fmt: skip
    matrix = jacobian(model)
    tex = latex(matrix)
    if len(tex) > _LONGEST_JACOBIAN:
        yield paragraph("In symbols it is too long to print.")
    elif typeset(tex).width <= _WIDEST_MATRIX:
        yield formula(f"J = {tex}")
    else:
        yield paragraph("The entries that are not zero are")
        for i, row in enumerate(matrix.tolist(), 1):
            entries = [f"J_{{{i},{j}}} = {latex(x)}" for j, x in enumerate(row, 1) if x != 0]
            yield formula(*entries)
    yield paragraph(
        "The eigenvalues are the roots of the characteristic polynomial. Routh's table counts them "
        "from its coefficients alone: each change of sign down the first column is one root with "
        "a positive real part. Here “stable” means locally asymptotically stable. Numbers are "
        "rounded for display only."
    )


def _worked(study: Study, found: Equilibria, point: Equilibrium) -> Iterator[Html]:
    name = label(study, point)
    yield element("h3", name, f": {point.kind}", "" if point.feasible else " (not feasible)")
    yield formula(_coordinates(point))
    if point.jacobian is not None and point.routh is not None:
        variable = "s" if r"\lambda" in map(name_latex, found.model.symbols) else r"\lambda"
        matrix = point.jacobian if point.reduced_jacobian is None else point.reduced_jacobian
        rows = (" & ".join(number(entry, tex=True) for entry in row) for row in matrix)
        gone = [maths(name_latex(total.eliminated)) for total in point.conserved]
        lead = inline("With ", listed(gone), " eliminated, the") if gone else "The"
        yield paragraph(lead, " Jacobian there and its characteristic polynomial are")
        yield formula(
            r"J = \left[\begin{matrix}" + r" \\ ".join(rows) + r"\end{matrix}\right]",
            rf"\det({variable} I - J) = {_polynomial(point.coefficients, variable)}",
        )
        lead = "The eigenvalue is " if len(point.eigenvalues) == 1 else "The eigenvalues are "
        yield paragraph(lead, eigenvalue_list(point.eigenvalues), ". Routh's table is")
        yield table(routh_rows(point.routh, variable))
        yield paragraph(" ".join([*point.routh.notes, _reading(point.routh)]))
    yield paragraph(element("strong", f"Verdict: {point.verdict}."), " ", point.reason)
    if point.verdict == "stable" and point.eigenvalues:
        slowest = point.eigenvalues[0]
        halving = ("The slowest disturbance halves in ", log(2) / -slowest.real, " units of time")
        period = (" and has period ", tau / slowest.imag) if slowest.imag else ()
        yield paragraph(*halving, *period, ".")


def _coordinates(point: Equilibrium) -> str:
    """Exact where that is short enough to be of use, and in decimals."""
    forms = [list(map(name_latex, point.point))]
    exact = list(point.exact.values()) if point.exact else []
    if exact and not any(x.has(sp.CRootOf) for x in exact):
        texs = [latex(x) for x in exact]
        forms += [texs] * (sum(map(len, texs)) <= _LONGEST_POINT)
    decimals = [number(x, 6, tex=True) for x in point.point.values()]
    rounded = not exact or any(x != sp.Rational(f"{float(x):.6g}") for x in exact)
    *start, last = (
        r"\left(" + r",\ ".join(form) + r"\right)" if len(form) > 1 else form[0]
        for form in (*forms, decimals)
    )
    return rf"{' = '.join(start)} \approx {last}" if rounded else f"{start[0]} = {last}"


def _polynomial(coefficients: Sequence[float], variable: str) -> str:
    terms = []
    for power, value in zip(range(len(coefficients) - 1, -1, -1), coefficients, strict=True):
        monomial = {0: "", 1: variable}.get(power, f"{variable}^{{{power}}}")
        size = "" if abs(value) == 1 and power else number(abs(value), tex=True)
        if value:
            gap = r"\," * bool(size and monomial)
            terms.append(f"{'-' if value < 0 else '+'} {size}{gap}{monomial}")
    return " ".join(terms).removeprefix("+ ")


def _reading(routh: RouthTable) -> str:
    right = routh.right or 0
    changes = count(right, "change", "changes")
    roots = count(right, "root has", "roots have") if right else "no root has"
    axis = (
        f" The row of zeros shows {count(routh.axis or 0, 'root', 'roots')} on the imaginary axis."
    )
    return f"The first column has {changes} of sign, so {roots} a positive real part." + (
        axis if routh.axis else ""
    )
