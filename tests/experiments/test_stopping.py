"""Ctrl-C and its kin, outside the runs themselves."""

import os
import signal
import time
from contextlib import suppress
from importlib.machinery import ExtensionFileLoader

import psutil
import pytest
from helpers import alive, launch, wait_until
from made_up_runs import store

from experiments import files, report
from experiments.cli import Stopped
from experiments.presentation import report as writing
from experiments.presentation.processes import in_processes
from experiments.stopping import Signals


def interrupt():
    signal.raise_signal(signal.SIGINT)


class Finalised:
    def __del__(self):
        interrupt()


def swallowed():
    with suppress(KeyboardInterrupt):
        interrupt()


def replaced():
    try:
        interrupt()
    except KeyboardInterrupt:
        raise ImportError("initialization failed") from None


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("library", [Finalised, swallowed, replaced])
def test_no_library_can_lose_an_interrupt(library):
    steps = []
    with pytest.raises(Stopped), Signals():
        library()
        for _ in range(500):
            time.sleep(0.01)
        steps.append("went on")
    assert steps == []
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_an_extension_module_is_loaded_to_its_end(monkeypatch):
    steps = []
    monkeypatch.setattr("_imp.exec_dynamic", lambda _: (interrupt(), steps.append("loaded")))
    with pytest.raises(Stopped), Signals():
        ExtensionFileLoader("made_up", "made_up.so").exec_module(None)
    assert steps == ["loaded"]


def test_a_report_that_is_being_written_is_finished_and_has_no_page_until_then(
    tmp_path, monkeypatch
):
    store(tmp_path, {"a": [1, 2], "b": [3, 5]})
    monkeypatch.setattr(writing, "draw_all", lambda *_: [])
    assert report.main(["s", f"out={tmp_path}"]) == 0
    page, write, had_page = tmp_path / "plots/s/index.html", files.write_atomically, []

    def interrupted(path, content):
        if path.name == "summary.md":
            had_page.append(page.exists())
            interrupt()
        write(path, content)

    monkeypatch.setattr(files, "write_atomically", interrupted)
    with pytest.raises(Stopped):
        report.main(["s", f"out={tmp_path}", "statistic=median"])
    assert had_page == [False]
    assert "Tables of medians" in page.read_text("utf-8")


def pid_unless(fails):
    if fails and os.getpid() != fails:
        os._exit(1)
    return os.getpid()


@pytest.mark.slow
def test_shares_are_drawn_in_new_processes_or_here_if_one_dies(monkeypatch):
    monkeypatch.delattr(os, "fork")
    here = os.getpid()
    first, second, third = in_processes(pid_unless, [0, 0, here])
    assert (first, third) == (here, here)
    assert second != here and not psutil.pid_exists(second)


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_while_the_workers_start_leaves_one_line_and_no_process(tmp_path, number):
    store(tmp_path, {"a": [1, 2], "b": [3, 5]})
    script = "from experiments import cli, report; from experiments.presentation import figures\n"
    script += "figures.PANELS_A_PROCESS, figures.joblib.cpu_count = 1, lambda: 2\n"
    (tmp_path / "on_two_cores.py").write_text(script + "cli.run_command(report.main)")
    driver = launch("on_two_cores", "s", cwd=tmp_path, start_new_session=True)
    wait_until(psutil.Process(driver.pid).children)
    time.sleep(0.2)
    workers = psutil.Process(driver.pid).children(recursive=True)
    if number == signal.SIGKILL:
        driver.kill()
    else:
        os.killpg(driver.pid, number)
    said = driver.communicate(timeout=60)
    wait_until(lambda: not any(map(alive, workers)), 10)
    if number != signal.SIGKILL:
        assert (driver.returncode, said) == (128 + number, ("", "Stopped.\n"))
    assert not (tmp_path / "plots").exists()


def test_ctrl_c_while_a_command_is_imported_prints_one_line(tmp_path):
    (tmp_path / "yaml.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    driver = launch("experiments.report", "s", cwd=tmp_path)
    assert (driver.communicate(timeout=60), driver.returncode) == (("", "Stopped.\n"), 130)
