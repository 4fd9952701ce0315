"""Many orbits, or many parameter values, computed side by side as NumPy arrays.

`roots` finds equilibria; `long_run` and `poincare` recognise how orbits end.
The other modules put these to use. The last axis of an array runs over the members of a sweep.
"""

from preycore.analyse.sweeps.basins import Basins, basins
from preycore.analyse.sweeps.ensemble import Ensemble, simulate_many
from preycore.analyse.sweeps.long_run import Fate
from preycore.analyse.sweeps.lyapunov import LyapunovExponent, lyapunov_exponent
from preycore.analyse.sweeps.orbit_diagram import OrbitDiagram, orbit_diagram
from preycore.analyse.sweeps.outcomes import Outcome, OutcomeMap, outcome_map

__all__ = [
    "Basins",
    "Ensemble",
    "Fate",
    "LyapunovExponent",
    "OrbitDiagram",
    "Outcome",
    "OutcomeMap",
    "basins",
    "lyapunov_exponent",
    "orbit_diagram",
    "outcome_map",
    "simulate_many",
]
