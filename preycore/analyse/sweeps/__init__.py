"""Many orbits, or many parameter values, computed side by side as NumPy arrays.

`system` and `stepper` integrate; `roots` finds equilibria; `fates` follows orbits to their ends.
The other modules put these to use. The last axis of an array runs over the members of a sweep.
"""

from preycore.analyse.sweeps.attraction import Basins, basins
from preycore.analyse.sweeps.ensemble import Ensemble, simulate_many
from preycore.analyse.sweeps.fates import Fate
from preycore.analyse.sweeps.lyapunov import LyapunovExponent, lyapunov_exponent
from preycore.analyse.sweeps.maxima import OrbitDiagram, orbit_diagram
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
