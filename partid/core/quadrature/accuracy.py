"""How the exact engine says that it cannot vouch for a number."""

from partid.errors import PartidError


class AccuracyError(PartidError):
    """The exact engine's own checks failed."""

    def __init__(self, message: str = "") -> None:
        super().__init__(
            message
            or "The exact engine could not reach its accuracy for this model on these counts, so "
            "it gives no result. The usual cause is an extreme setting: try a less sharp beta "
            "weight, an odds-ratio range nearer 1, or a prior nearer (1, 1, 1, 1)."
        )
