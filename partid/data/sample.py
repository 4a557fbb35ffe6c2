"""A trial while it is being fitted: its counts, and its participants' rows."""

from dataclasses import dataclass

from partid.core.pooled.rows import Rows
from partid.trial import Trial


@dataclass(frozen=True, eq=False)
class Sample:
    """Everyone analysed, or one subgroup. `trial` and `rows` hold every arm."""

    trial: Trial
    rows: Rows
    clusters_span_subgroups: bool = False

    def pair(self, treated: int) -> Trial:
        """The control and this arm, as they would be read alone. For one group, give 0."""
        return self.trial

    def subgroups(self) -> dict[str, "Sample"]:
        """Each level of `by`, in the order for display. One may lack an arm, or any outcome."""
        return {}
