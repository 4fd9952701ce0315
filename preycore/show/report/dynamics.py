"""The sections on how the states move, and how that changes with a parameter."""

from collections.abc import Iterator

from preycore.analyse.conservation import on_level_set
from preycore.show.live import live_figure
from preycore.show.report import figures
from preycore.show.report.figures import picture
from preycore.show.report.page import Html, element, inline, maths, notice, paragraph, table
from preycore.show.report.phrases import equals, located, named
from preycore.show.report.study import Study
from preycore.show.results.bifurcations import points_table
from preycore.show.results.cycles import branch_table, cycle_table

_MARKS = "Equilibria are filled if stable, open if unstable and half filled if undecided."


def time_series(study: Study) -> Iterator[Html]:
    if (run := study.run) is None:
        return
    if study.span_grounds:
        yield notice(
            "The model gives no time span, so the report chose ", equals("t", study.until),
            f" from {study.span_grounds}. To choose your own, use ", element("code", "--until"),
            ".",
        )  # fmt: skip
    caption = ("The solution that starts from ", located(study.start), ".")
    yield from picture(study, figures.time_series, "the time series", *caption)
    yield paragraph("The run ends at ", equals("t", run.t[-1]), " with ", located(run.final), ".")
    yield from map(notice, run.warnings)


def geometry_title(study: Study) -> str:
    return {1: "Phase line", 2: "Phase plane"}.get(len(study.model.states), "Projections")


def geometry(study: Study) -> Iterator[Html]:
    size, autonomous = len(study.model.states), study.model.is_autonomous
    if size == 1 and not autonomous:
        yield paragraph("The rate depends on time, so there is no fixed phase line to draw.")
    elif size == 1:
        caption = "The state rises where its rate is above the axis and falls where it is below."
        yield from picture(study, figures.phase_line, "the phase line", f"{caption} {_MARKS}")
    elif size == 2:
        caption = "The simulated orbit, in black, starts at the small dot. " + (
            "Grey arrows show the direction of change, and on each nullcline one rate is zero. "
            + _MARKS
            if autonomous
            else "It may cross itself, because the rates depend on time."
        )
        yield from picture(study, figures.phase_plane, "the phase plane", caption)
    elif study.run is not None:
        caption = (
            "The simulated orbit, two states at a time, starting at the small dot. A projection "
            "may cross itself, or pass over an equilibrium that the orbit is far from. "
        )
        subject = "the orbit's projections"
        yield from picture(study, figures.projections, subject, caption, _MARKS * autonomous)


def cycles(study: Study) -> Iterator[Html]:
    """Nothing, if there is none: the section on what was not decided covers that."""
    for cycle in study.cycles:
        start = "the initial values" if cycle is study.own_cycle else "near an unstable equilibrium"
        origin = "A branch of cycles" if cycle in study.branch_cycles else f"The orbit from {start}"
        # A multiplier too small for a float is still not zero.
        others = [value or inline("less than ", maths("10^{-300}")) for value in cycle.multipliers]
        yield paragraph(
            f"{origin} leads to a periodic solution, found numerically, of period ",
            cycle.period, ". Its Floquet multipliers are the factors by which small disturbances "
            "change in one lap. One is always 1, for a shift along the cycle. The ",
            "other is " if len(others) == 2 else "others are ", others[1:], ".",
        )  # fmt: skip
        yield table(cycle_table(cycle))
        yield paragraph(element("strong", f"Verdict: {cycle.verdict}."), " ", cycle.reason)
    if study.cycles and len(study.model.states) > 2:
        caption = "One lap, projected onto two of the states."
        yield from picture(study, figures.cycles, "the cycle", caption)


def bifurcations(study: Study) -> Iterator[Html]:
    if (diagram := study.diagram) is None:
        return
    name = named(study.model, diagram.parameter)
    yield paragraph(
        "Here ", name, " runs from ", diagram.range[0], " to ", diagram.range[1],
        " while the other parameters keep their values. The rest of the report has ",
        equals(diagram.parameter, study.model.parameters[diagram.parameter], 12), ". ",
        on_level_set(diagram.conserved),
    )  # fmt: skip
    if study.range_grounds:
        yield notice(
            f"This range {study.range_grounds}. To choose your own, use ",
            element("code", "--range"), ".",
        )  # fmt: skip
    envelope = " The envelope shows the least and greatest value on each cycle."
    yield from picture(
        study, figures.diagram, "the bifurcation diagram", "The feasible equilibria against ", name,
        ": solid where stable and dashed where unstable.", envelope * bool(study.branches),
    )  # fmt: skip
    if diagram.points:
        yield table(points_table(diagram))
    else:
        yield paragraph("No fold, branch point or Hopf point was found.")
    for branch in study.branches:
        if branch.cycles:
            yield element("h3", "Cycles from ", equals(branch.parameter, study.births[branch]))
            yield table(branch_table(branch))
        yield paragraph(branch.ending)


def explore(study: Study) -> Iterator[Html]:
    with study.attempt("Making the live figure"):
        sliders = {**study.model.ranges}
        if study.diagram is not None:
            sliders = {study.diagram.parameter: study.interval} | sliders
            sliders[study.diagram.parameter] = study.interval
        figure = live_figure(study.model, sliders=sliders or None, until=study.until)
        yield paragraph(
            "Move a slider to change a parameter. This figure is recomputed in the browser with "
            "quicker, rougher methods, so quote numbers from the other sections.",
            " The equilibria that it marks are not confined to the start's level set."
            * bool(study.found is not None and study.found.conserved),
        )
        yield Html(figure.html)
