"""A generator's file is loaded afresh, but it shares the modules that the script has imported."""

import os
import sys

from adcop import InputError
from adcop.extensions import plugin_file
from adcop.plugins.files import keeping_active_plugin, load_file
from adcop.plugins.imports import own_files
from experiments.cli import say
from experiments.planning.import_history import is_out_of_date, remember
from experiments.planning.module_values import differences, states_in
from experiments.planning.script_changes import scripts_modules, some_of


def check_generator(use: str) -> None:
    """Refuse a helper that is out of date, and name the script's settings that will not apply."""
    if (file := plugin_file(use)) is None:
        return
    remember({})
    path = file[0].resolve()
    helpers = {os.path.realpath(path.parent / name) for name in own_files(path)} - {str(path)}
    for name in scripts_modules(files=helpers):
        if is_out_of_date(name, {}):
            raise InputError(
                f"the generator {use} uses the module {name}, whose file has been edited since "
                "this process imported it; reload the module or restart Python"
            )
    for name in scripts_modules(files=[str(path)]):
        with keeping_active_plugin():
            loaded = load_file(path, "generator")
        ours, fresh = (states_in({name: each}, own=each) for each in (sys.modules[name], loaded))
        if changed := sorted(map(".".join, differences(ours, fresh))):
            say(
                f"Note: the generator is loaded from {use}, so it has {some_of(changed)} as that "
                "file gives it, and not as in this process. To vary a value, make it a parameter."
            )
