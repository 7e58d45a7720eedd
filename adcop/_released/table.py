"""Every old name, and where it leads now.

A key is a module, `module:name`, or `module:Class.member`. A value is a module or `module:name`.
"""


def _in_folders(package: str, **folders: str) -> dict[str, str]:
    """For modules that were once straight in a package."""
    pairs = [(folder, name) for folder, names in folders.items() for name in names.split()]
    return {f"{package}.{name}": f"{package}.{folder}.{name}" for folder, name in pairs}


def _moved(names: str, old: str, new: str) -> dict[str, str]:
    """`old` and `new` are what stands before each name."""
    return {old + name: new + name for name in names.split()}


_AGENTS = "adcop._released.solvers.packet_agents:"
_PACKETS = "adcop._released.solvers.packets:"
_OPTIONS = "adcop._released.solvers.options:"
_TREE_KINDS = "CPA COST_REQ COST BACKTRACK TERMINATE Packet packet_kind integers"
_SEARCH_KINDS = "CPA NEW_SOLUTION BACKTRACK TERMINATE Packet packet_kind"

OLD_NAMES = {
    # Modules.
    **_in_folders(
        "adcop",
        model="problem units hidden pseudo_tree tree_heuristics brute_force",
        counting="own_costs messages disclosure inference",
        simulation="delivery answer",
        privacy="audit replay",
        building="host",
    ),
    "adcop.moved": "adcop._released.forwarding",
    "adcop.builds": "adcop.building.simulator",
    "adcop.simulator": "adcop.twins.takeover",
    **_in_folders("solvers", local_search="acls dsa max_sum mcs_mgm mgm", plugins="registry"),
    **_moved("sharing keeping_best", "solvers.local_search.", "solvers.options."),
    "solvers.local_search.extras": "adcop._released.solvers.options",
    "solvers.released": "adcop._released.solvers",
    "solvers.released.max_sum": "adcop._released.solvers.max_sum",
    "solvers.referee": "experiments.planning.referee",
    "solvers.imports": "adcop.plugins.imports",
    "solvers.plugins.imports": "adcop.plugins.imports",
    "solvers.plugin_builds": "adcop._released.pxd_builds",
    "solvers.plugins.builds": "adcop._released.pxd_builds",
    "solvers.plugin_files": "solvers.plugins.files",
    **_in_folders(
        "experiments",
        planning="config instances",
        execution="backends provenance schedule store supervisor sweep worker",
        analysis="claims evidence runs statistics",
        presentation="drawing figures page style tables",
        checking="shared_state shrink speed trace uncharged",
    ),
    "experiments.entrant": "experiments.planning.loaded_solver",
    "experiments.publish": "experiments.presentation.report",
    # Names in modules.
    "adcop.agent:Network": "adcop.simulation.network:Network",
    "adcop.agent:Ring": "adcop.counting.queue:Ring",
    "adcop.rounds:Curve": "adcop.simulation.curve:Curve",
    "adcop.building.simulator:is_compiled": "adcop.simulation.run:is_compiled",
    **_moved("CACHE_VARIABLE cache_folder", "adcop.building.host:", "adcop.building.cache:"),
    **_moved(
        "BYTES_PER_NUMBER describe is_complete run_agents",
        "adcop.twins.takeover:",
        "adcop.simulation.run:",
    ),
    "experiments.planning.loaded_solver:enter": "experiments.planning.loaded_solver:load_solver",
    "experiments.planning.loaded_solver:Entrant": "experiments.planning.loaded_solver:LoadedSolver",
    "experiments.presentation.report:publish": "experiments.presentation.report:write_report",
    "solvers.plugins.registry:_agent_with_rounds": "adcop._released.rounds:made_with_rounds",
    **_moved("EXTRAS with_extras", "solvers.local_search:", _OPTIONS),
    **_moved(
        "Constraint Gain MGMAgent Row",
        "solvers.local_search.dgls:",
        "solvers.local_search._guided:",
    ),
    "solvers.local_search.max_sum:forward_names": "adcop._released.forwarding:forward_names",
    **_moved(
        "INFINITY Link LocalSearch MaxSumAgent Row",
        "solvers.local_search.max_sum:",
        "adcop._released.solvers.max_sum:",
    ),
    # The packet interface of the built-in solvers.
    **_moved(f"{_SEARCH_KINDS} CPA_BACK", "solvers.sabb:", _AGENTS),
    **_moved(f"{_SEARCH_KINDS} BOUND_REQ BOUND", "solvers.atwb:", _AGENTS),
    **_moved(_TREE_KINDS, "solvers.pt_sabb:", _AGENTS),
    **_moved(_TREE_KINDS, "solvers.pt_isabb_plus:", _AGENTS),
    **_moved(
        "CPA LB_REQUEST LB_REPORT UB REDUCE_UB BACKTRACK TERMINATE Packet packet_kind integers",
        "solvers.asympt_fb:",
        _AGENTS,
    ),
    "solvers.asympt_fb:reals": "adcop.row:reals",
    **_moved("on_new_cpa pass_on", "solvers.sabb:SABBAgent.", f"{_AGENTS}OldSABBAgent."),
    **_moved("on_all_bounds pass_on", "solvers.atwb:ATWBAgent.", f"{_AGENTS}OldATWBAgent."),
    **_moved("flag terminate", "solvers.pt_isabb_plus:PlusAgent.", f"{_AGENTS}OldPlusAgent."),
    **_moved(
        "on_all_reports on_bound_report on_bound_request terminate",
        "solvers.asympt_fb:AsymPTFBAgent.",
        f"{_AGENTS}OldAsymPTFBAgent.",
    ),
    **_moved("parent_count nothing", "solvers.pt_sabb:PTSABBAgent.", f"{_PACKETS}Fields."),
    **_moved("parent_count nothing", "solvers.pt_isabb_plus:PlusAgent.", f"{_PACKETS}Fields."),
    **_moved("parent_count", "solvers.asympt_fb:AsymPTFBAgent.", f"{_PACKETS}Fields."),
    **_moved("size neighbour_count reports", "solvers.asympt_fb:Branch.", f"{_PACKETS}Fields."),
    "solvers.asympt_fb:Level.__new__": "adcop._released.forwarding:new_level",
    # What is done with a user's subclass of a built-in class.
    "solvers.sabb:SABBAgent.__init_subclass__": f"{_PACKETS}adapt",
    "solvers.atwb:ATWBAgent.__init_subclass__": f"{_PACKETS}adapt",
    "solvers.pt_sabb:PTSABBAgent.__init_subclass__": f"{_PACKETS}adapt",
    "solvers.asympt_fb:AsymPTFBAgent.__init_subclass__": f"{_PACKETS}adapt",
    "solvers.pt_isabb_plus:PlusAgent.__init_subclass__": f"{_PACKETS}adapt",
    "solvers.local_search.max_sum:FactorGraphAgent.__init_subclass__": f"{_OPTIONS}keep_all_nodes",
    "solvers.options.sharing:Sharing.__init_subclass__": f"{_OPTIONS}send_every_side",
    "solvers.local_search:LocalSearch.__init_subclass__": f"{_OPTIONS}apply_options_in",
}

# A subclass in one of these modules needs nothing done. Any other loads the code that finds out.
_SEARCHES = "acls dgls dsa gdba max_sum max_sum_advp max_sum_split mcs_mgm mcs_mgm_copy mgm mgm2"
UP_TO_DATE = {
    *("solvers.pt_isabb", "solvers.pt_isabb_handed", "adcop._released.solvers.packet_agents"),
    *(f"solvers.local_search.{name}" for name in _SEARCHES.split()),
}
