"""`preycore bifurcate` on three prey and three predators, against importing the libraries."""

import sys
from pathlib import Path

from benchmarks.harness import Row
from benchmarks.report import against_imports

LIMITS = {"lvweb6": 10, "h2web6": 20}


def run() -> list[Row]:
    rows = []
    for name, limit in LIMITS.items():
        model = Path(__file__).with_name(f"{name}.toml")
        options = ["--parameter", "K", "--range", "0.1", "6"]
        imports, ours = against_imports(
            [sys.executable, "-m", "preycore", "bifurcate", str(model), *options]
        )
        cost = ours.seconds / imports.seconds
        rows.append(
            Row(
                f"`preycore bifurcate {model.name}`",
                str(ours),
                f"imports alone: {imports}",
                f"{cost:.1f}× the time",
                f"at most {limit}×",
                cost <= limit,
            )
        )
    return rows
