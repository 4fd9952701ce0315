"""`preycore analyze` on five prey and five predators, against importing the libraries."""

import sys
from pathlib import Path

import preycore as pc
from benchmarks.harness import Row
from benchmarks.report import against_imports

LIMIT = 5
MODEL = Path(__file__).with_name("lvweb10.toml")


def run() -> list[Row]:
    command = [sys.executable, "-m", "preycore", "analyze", str(MODEL)]
    imports, analysis = against_imports(command)
    cost = analysis.seconds / imports.seconds
    found = pc.equilibria(pc.load(MODEL))
    proof = "proved complete" if found.complete else "not proved complete"
    return [
        Row(
            "`preycore analyze`, ten species",
            f"{analysis}, {len(found)} equilibria, {proof}",
            f"imports alone: {imports}",
            f"{cost:.1f}× the time",
            f"at most {LIMIT}×, and complete",
            cost <= LIMIT and found.complete,
        )
    ]
