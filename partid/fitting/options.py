"""Every option of a fit, in the order of `--help` and the reference page."""

from dataclasses import dataclass

from partid.data.options import DataOptions
from partid.errors import checked_switch
from partid.results.settings import Settings
from partid.support.declared import declare, options_of


@dataclass(frozen=True)
class Checks:
    """What is run beside the models."""

    crosscheck: bool = declare(
        None, "Check the Heckman maximum against R's sampleSelection.", False, check=checked_switch
    )


DATA_OPTIONS = options_of(DataOptions)
SETTINGS = options_of(Settings)
CHECKS = options_of(Checks)
OPTIONS = DATA_OPTIONS | SETTINGS | CHECKS
