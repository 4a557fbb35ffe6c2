"""`python -m partid`."""

from partid.cli import main

main(prog_name="partid")
