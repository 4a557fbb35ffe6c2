"""Each older format of the plan, as a step to the next. A new key needs no new version."""

from partid.support.formats import Format

PLAN = Format({})
