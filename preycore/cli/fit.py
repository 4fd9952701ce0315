"""`preycore fit`: estimates with standard errors."""

import argparse
import io
from pathlib import Path

from preycore.analyse.fitting import Fit, fit
from preycore.cli.common import add_model, load_model, print_json
from preycore.errors import InputError
from preycore.read.data.file import load_data
from preycore.read.names import TIME
from preycore.show.results.fitting import estimates_table, summary

PLOT_FORMATS = (".png", ".pdf", ".svg")


def configure(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument("data", metavar="DATA", help="a CSV or .xlsx file, or hare-lynx")
    parser.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="STATE=NAME",
        help="the column or species that holds a state, or with t= the times; may be repeated",
    )
    parser.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")
    parser.add_argument(
        "--loss",
        choices=["linear", "log"],
        default="linear",
        help="compare values (the default) or their logarithms",
    )
    for flag, meaning in {
        "--estimate": "the parameters to estimate (default: all), besides the initial values",
        "--hold": "parameters and initial values to keep as the model has them",
    }.items():
        parser.add_argument(flag, action="extend", nargs="+", metavar="NAME", help=meaning)
    parser.add_argument(
        "--start",
        type=float,
        metavar="TIME",
        help="the time in the data at which the model's t is 0 (default: the first observation)",
    )
    parser.add_argument(
        "--plot", type=Path, metavar="FILE", help="draw the fit and residuals: .png, .pdf or .svg"
    )
    parser.add_argument("--json", action="store_true", help="write JSON, at full precision")


def run(args: argparse.Namespace) -> None:
    if args.plot and args.plot.suffix.lower() not in PLOT_FORMATS:
        raise InputError(f"--plot {args.plot}: end the name with {', '.join(PLOT_FORMATS)}.")
    model, columns = load_model(args), _columns(args.column)
    result = fit(
        model,
        load_data(args.data, time=columns.pop(TIME, None), sheet=args.sheet),
        _names(args.estimate),
        loss=args.loss,
        hold=_names(args.hold) or (),
        start=args.start,
        columns=columns,
    )
    if args.plot:
        _save_plot(result, args.plot)
    if args.json:
        print_json(_document(result))
    else:
        print(estimates_table(result), summary(result), sep="\n\n")


def _columns(settings: list[str]) -> dict[str, str]:
    columns = {}
    for setting in settings:
        state, _, name = map(str.strip, setting.partition("="))
        if not name or state in columns:
            raise InputError(f"--column {setting}: name each state once, as in --column N=hares.")
        columns[state] = name
    return columns


def _names(words: list[str] | None) -> list[str] | None:
    return None if words is None else " ".join(words).replace(",", " ").split()


def _document(result: Fit) -> dict[str, object]:
    return {
        "parameters": dict(result.parameters),
        "initial": dict(result.initial),
        "sum_of_squares": result.sum_of_squares,
        "estimated": list(result.standard_errors),
        "standard_errors": dict(result.standard_errors),
        "correlation": result.correlation.tolist(),
        "degrees_of_freedom": result.degrees_of_freedom,
        "loss": result.loss,
        "start": result.start,
        "origin": result.data.origin or None,
        "times": result.data.t.tolist(),
        "residuals": {state: row.tolist() for state, row in result.residuals.items()},
        "warnings": list(result.warnings),
    }


def _save_plot(result: Fit, path: Path) -> None:
    import matplotlib as mpl  # slow to import, and only needed here
    from matplotlib.figure import Figure

    from preycore.show.plot import fitted
    from preycore.show.plot.style import STYLE

    picture = io.BytesIO()  # so that a failure to draw leaves an earlier file as it was
    with mpl.rc_context(dict(STYLE)):
        figure = Figure(figsize=(6.4, 6))
        upper, lower = figure.subplots(2, sharex=True, height_ratios=[2, 1])
        fitted.fit(result, ax=upper).set_xlabel("")
        fitted.residuals(result, ax=lower).legend().remove()
        figure.savefig(picture, format=path.suffix[1:].lower())
    try:
        path.write_bytes(picture.getvalue())
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None
