"""An equilibrium on a switch, where the rates jump, and what can be said of its stability.

See Filippov, *Differential Equations with Discontinuous Righthand Sides* (1988).
"""

from dataclasses import dataclass
from typing import Literal

from preycore.analyse.stability.equilibrium import Equilibrium, Verdict

Push = Literal["towards", "away", "unclear"]


@dataclass(frozen=True, eq=False)
class SlidingEquilibrium(Equilibrium):
    """It has no Jacobian. Its eigenvalues are those of the sliding motion along the switches."""

    #: Which way the rates on all sides move an orbit, relative to the switches.
    push: Push = "unclear"

    @property
    def verdict(self) -> Verdict:
        if self.push != "towards":
            return "unstable" if self.push == "away" else "undecided"
        return super().verdict if len(self.switches) < self._dimension else "stable"

    @property
    def _dimension(self) -> int:
        return len(self.point) - len(self.conserved)

    @property
    def kind(self) -> str:
        return "sliding equilibrium" if self.push == "towards" else "pseudo-equilibrium"

    @property
    def _grounds(self) -> str:
        opening = (
            f"The rates jump where {' and where '.join(self.switches)}, and a weighted mean of "
            "those on either side is zero here (Filippov's convention)."
        )
        if self.push == "away":
            return f"{opening} They push orbits away from the switch."
        if self.push == "unclear":
            return (
                f"{opening} It is not shown that they push towards the switch from every side, so "
                "this test cannot decide."
            )
        opening += " They push orbits onto the switch from both sides"
        if not self.eigenvalues:
            return f"{opening}."
        return f"{opening}, and the eigenvalues are those of sliding along it. {super()._grounds}"
