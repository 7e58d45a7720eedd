"""All that differs between Linux, macOS and Windows."""

from adcop.system.builders import run_builder
from adcop.system.compilers import (
    forbids_programs,
    is_apple_stub,
    link_flags,
    processor_features,
    split_command,
)
from adcop.system.files import (
    SQLITE_WITHOUT_LOCKS,
    file_name,
    has_record_locks,
    process_space,
    try_lock,
)
from adcop.system.host import IS_FORK_SAFE, IS_WINDOWS, library_folders
from adcop.system.processes import CAN_FORK, join_parent, kill, memory_of, start_child, waiting_for
from adcop.system.signals import (
    alarm_held,
    call_after,
    interrupted_after,
    postpone_alarm,
    set_alarm,
    stop_signals,
)

__all__ = [
    "CAN_FORK",
    "IS_FORK_SAFE",
    "IS_WINDOWS",
    "SQLITE_WITHOUT_LOCKS",
    "alarm_held",
    "call_after",
    "file_name",
    "forbids_programs",
    "has_record_locks",
    "interrupted_after",
    "is_apple_stub",
    "join_parent",
    "kill",
    "library_folders",
    "link_flags",
    "memory_of",
    "postpone_alarm",
    "process_space",
    "processor_features",
    "run_builder",
    "set_alarm",
    "split_command",
    "start_child",
    "stop_signals",
    "try_lock",
    "waiting_for",
]
