"""Many simulated trials: the paper's studies, and the planning of a new trial.

Every worker imports this package, so pandas and the figures are imported only where they are used.
"""

from partid.studies.planning import plan_trial
from partid.studies.simulation import simulate

__all__ = ["plan_trial", "simulate"]
