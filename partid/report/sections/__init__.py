"""One module for each section of a fit's report. `partid.report.outline` gives their order."""
