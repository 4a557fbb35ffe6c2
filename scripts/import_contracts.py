"""A contract for import-linter, which can forbid named packages but not "all the others"."""

import sys

from grimp import ImportGraph
from importlinter import Contract, ContractCheck, fields, output


class OnlyPackages(Contract):
    """`source_module` needs no third-party package but `packages`, even through other modules."""

    source_module = fields.StringField()
    packages = fields.SetField(subfield=fields.StringField())

    def check(self, graph: ImportGraph, verbose: bool) -> ContractCheck:
        source = str(self.source_module)
        allowed = {source.partition(".")[0], *self.packages, *sys.stdlib_module_names}
        chains = [
            chain
            for module in graph.find_upstream_modules(source, as_package=True)
            if module.partition(".")[0] not in allowed
            for chain in graph.find_shortest_chains(source, module)
        ]
        return ContractCheck(kept=not chains, metadata={"chains": sorted(chains)})

    def render_broken_contract(self, check: ContractCheck) -> None:
        for chain in check.metadata["chains"]:
            output.print_error(" -> ".join(chain))
