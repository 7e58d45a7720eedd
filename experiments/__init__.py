"""The commands: run, solve, report, check and generate."""

from adcop.moved import forward_imports

# These could be imported straight from this package in a release.
_ROOMS = {
    "planning": "config entrant instances",
    "execution": "backends provenance schedule store supervisor sweep worker",
    "analysis": "claims evidence runs statistics",
    "presentation": "drawing figures page publish style tables",
    "checking": "shared_state shrink speed trace uncharged",
}
forward_imports(
    {
        f"experiments.{module}": f"experiments.{room}.{module}"
        for room, modules in _ROOMS.items()
        for module in modules.split()
    }
)
