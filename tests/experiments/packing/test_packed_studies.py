"""Sweeps are run, packed and reproduced through the commands."""

import csv
import gzip
import hashlib
import json
import os
import platform
import shutil
import subprocess
import zipfile
from itertools import compress

import pytest
import yaml
from helpers import ENVIRONMENT, PYTHON, ROOT, command, hooked_solver, timed_rows, write

from adcop.formats import write_problem
from generators import Recipe

pytestmark = pytest.mark.slow
QUICK = ["compile=false", "workers=1", "report=false"]
TINY = ["+sweep=tree", "sweep.points=[4]", "generator.domain=2", "instances=2", *QUICK]
SOLVER = """
    from rules.order import STEP
    from solvers.sabb import SABBAgent

    class Mine(SABBAgent):
        def order_of_values(self):
            return list(range(self.domain_size))[::STEP]
"""
GENERATOR = """
    from adcop import Problem

    def generate(random, agents):
        from sizes import SPREAD
        pairs = [(a, b) for a in range(agents) for b in range(agents) if a != b]
        return Problem([3] * agents, {pair: random.randint(SPREAD, size=(3, 3)) for pair in pairs})
"""
SWEEP = "{parameter: agents, points: [3, 4], generator: {use: cliques.py}, instances: 3}"


def succeeds(name, *arguments, cwd, env=None):
    done = command(name, *arguments, cwd=cwd, env=env)
    assert done.code == 0, done.out + done.err
    return done


def members(study):
    with zipfile.ZipFile(study) as file:
        return {name: file.read(name) for name in file.namelist()}


def all_bytes(study):
    plain = (gzip.decompress(v) if k.endswith(".gz") else v for k, v in members(study).items())
    return study.read_bytes() + b"".join(plain)


def edited(study, name, change, with_digest=True):
    files = members(study)
    before, files[name] = files[name], change(files[name])
    assert before != files[name]
    manifest = json.loads(files["manifest.json"])
    if with_digest:
        manifest["files"][name] = hashlib.sha256(files[name]).hexdigest()
    with zipfile.ZipFile(copy := study.with_name("edited.zip"), "w") as file:
        for each, contents in (files | {"manifest.json": json.dumps(manifest)}).items():
            file.writestr(each, contents)
    return copy


def packed(name, folder, *options, env=None):
    succeeds("pack", name, "--to", folder.parent / "study.zip", *options, cwd=folder, env=env)
    return folder.parent / "study.zip"


def reproduce(study, *options, env=None):
    return command("reproduce", study, "--workers=1", *options, cwd=study.parent, env=env)


@pytest.fixture
def home(tmp_path):
    (tmp_path / "thesis").mkdir()
    return tmp_path / "thesis"


def test_a_study_is_confirmed_elsewhere_and_a_changed_constant_is_not(tmp_path, home):
    def adcop(*arguments, cwd):
        environment = {**os.environ, **ENVIRONMENT}
        if "DOCS_PYTHON" in os.environ:
            environment.pop("PYTHONPATH", None)
        else:
            environment["PYTHONPATH"] = str(ROOT)
        start = [PYTHON, "-m", f"experiments.{arguments[0]}", *arguments[1:]]
        return subprocess.run(start, cwd=cwd, env=environment, capture_output=True, text=True)

    write(home / "mine.py", SOLVER)
    write(home / "rules/order.py", "STEP = 1")
    write(home / "cliques.py", GENERATOR)
    write(home / "sizes.py", "SPREAD = 9")
    write(home / "unused.py", "")
    write(home / "conf/sweep/cliques.yaml", SWEEP)
    sweep = ["--config-dir", home / "conf", "+sweep=cliques", "solvers=[sabb,mine.py]", *QUICK]
    for step in (["run", *sweep], ["pack", "cliques", "--to", "../study.zip"]):
        assert (done := adcop(*step, cwd=home)).returncode == 0, done.stderr
    shutil.rmtree(home)
    study, elsewhere = tmp_path / "study.zip", tmp_path / "elsewhere"
    own = {name for name in members(study) if name.startswith("files/")}
    assert own == {f"files/study/{n}.py" for n in ("mine", "rules/order", "cliques", "sizes")}
    assert os.fsencode(tmp_path) not in all_bytes(study) and b"thesis" not in all_bytes(study)

    write(elsewhere / "rules/order.py", "raise SystemExit('not from the archive')")
    write(elsewhere / "rules/__init__.py", "")
    done = adcop("reproduce", study, cwd=elsewhere)
    assert done.returncode == 0, done.stderr
    assert done.stderr.startswith("This runs the Python code in")
    assert "Reproduced. Rows: 12 agree, 0 differ" in done.stdout
    assert "0 reused, 12 to do" in done.stderr and "Note:" not in done.stderr

    constant = "files/study/rules/order.py", lambda _: b"STEP = -1"
    done = adcop("reproduce", edited(study, *constant, with_digest=False), cwd=elsewhere)
    assert done.returncode == 2 and "rules/order.py has been changed" in done.stderr
    done = adcop("reproduce", edited(study, *constant), cwd=elsewhere)
    assert done.returncode == 1 and "DIFFERS: mine at cliques" in done.stdout
    assert "DIFFERS: sabb" not in done.stdout


def test_absolute_paths_and_late_inputs_travel_without_the_machines_names(tmp_path, home):
    code, problems = tmp_path / "marguerite/code", tmp_path / "my problems"
    hook = """
        import sys
        sys.path.insert(0, str(HERE.parent / "lib"))
        import late, far
        self.tally("mine", late.N + far.N + int((HERE / "n.txt").read_text()))
        self.tally("listed", len(os.listdir(HERE / "cases")))
        if self.domain_size == 3:
            raise OSError(f"{HERE.parts[-3]} has no {HERE}/x on {os.uname().nodename}")
    """
    solver = hooked_solver(code / "src/hooked.py", hook)
    for name, text in {"lib/late.py": "N = 1", "src/n.txt": "2", "src/cases/a": "private"}.items():
        write(code / name, text)
    write(tmp_path / "marguerite/shared/far.py", "N = 4")
    write(problems / "notes.txt", "private")
    for domain in (2, 3):
        (problems / str(domain)).mkdir()
        problem = Recipe(agents=3, domain=domain, density=1).instance(0, 0)
        write_problem(problem, problems / f"{domain}/a.xml")
    path = os.pathsep.join([str(ROOT), str(tmp_path / "marguerite/shared")])
    env = {"LOGNAME": "marguerite", "PYTHONPATH": path}
    sweep = ["+sweep=files", f"path={problems}", f"solvers=[{solver}]", f"out={tmp_path}/out"]
    assert command("run", *sweep, *QUICK, cwd=home, env=env).code == 1
    assert timed_rows(tmp_path / "out/results/files")[0]["mine"] == "7"
    study = packed("files", home, "--out", tmp_path / "out", env=env)
    secrets = [str(tmp_path), tmp_path.name, "marguerite", "private\n", "my problems"]
    secrets += [platform.node()] if len(platform.node()) > 9 else []
    assert [secret for secret in secrets if secret.encode() in all_bytes(study)] == []
    assert b"private" not in members(study).values()
    for folder in (tmp_path / "marguerite", problems):
        shutil.rmtree(folder)
    done = reproduce(study)
    assert done.code == 0 and "1 agree, 0 differ, 1 incomparable" in done.out, done.out + done.err


def test_a_secret_is_packed_only_on_request(home):
    hooked_solver(
        home / "hooked.py", "self.tally('n', len(os.environ['KEY'] + open('.env').read()))"
    )
    write(home / ".env", "x")
    env = {"KEY": "open-sesame"}
    succeeds("run", *TINY, "solvers=[hooked.py]", cwd=home, env=env)
    assert b"sesame" not in (home / "results/tree/.inputs.json").read_bytes()
    done = command("pack", "tree", "--to", "s.zip", cwd=home)
    assert done.code == 2 and "--allow" in done.err and not (home / "s.zip").exists()
    study = packed("tree", home, "--allow", ".env", env=env)
    assert b"sesame" not in all_bytes(study)
    assert (done := reproduce(study)).code == 2 and "variable KEY" in done.err
    done = command("pack", "tree", "--to", "s.zip", "--variable=KEY", cwd=home, env={"KEY": "new"})
    assert done.code == 2 and "the value that the sweep ran with" in done.err
    assert reproduce(packed("tree", home, "--allow=.env", "--variable=KEY", env=env)).code == 0


def test_a_table_is_packed_only_with_the_files_that_made_it(tmp_path, home):
    def refusal(folder=home):
        done = command("pack", "tree", "--to", "s.zip", cwd=folder)
        assert done.code == 2 and not (folder / "s.zip").exists()
        return done.err

    hooked_solver(home / "hooked.py", "import late")
    late, table = write(home / "late.py", "N = 1"), home / "results/tree/runs.csv"
    for _ in range(2):  # The second time, only the store knows of the late import.
        succeeds("run", *TINY, "solvers=[hooked.py]", cwd=home)
    for file in (late, table):
        before = file.read_bytes()
        file.write_bytes(before + b"\n")
        assert f"{file.name} has changed since" in refusal()
        file.write_bytes(before)
    late.unlink()
    assert "late.py has gone" in refusal()
    write(late, "N = 1")
    first = packed("tree", home).read_bytes()
    moved = home.rename(tmp_path / "moved")
    assert packed("tree", moved).read_bytes() == first
    write(moved / "late.py", f"# {str(moved)!r}")
    succeeds("run", *TINY, "solvers=[hooked.py]", cwd=moved)
    assert "a path of this machine" in refusal(moved)
    (moved / "results/tree/.inputs.json").unlink()
    assert "Run the sweep again" in refusal(moved)


def test_a_multirun_with_repetitions_is_compared_down_to_its_curves(tmp_path, home):
    varied = ["--multirun", "seed=1,2", "solvers=[dsa,sabb]", "repetitions=2", "rounds=3"]
    succeeds("run", *TINY, *varied, cwd=home)
    study = packed("tree_by_seed", home)
    assert "Reproduced. Rows: 12 agree" in reproduce(study).out
    done = reproduce(study, "--sample=4", "--keep", tmp_path / "kept")
    assert done.code == 0 and "4 agree, 0 differ, 0 incomparable, 8 not in" in done.out
    made = [
        row["solver"] for each in tmp_path.glob("kept/again/results/*") for row in timed_rows(each)
    ]
    assert sorted(made) == ["dsa", "dsa", "sabb", "sabb"]
    with (tmp_path / "kept/agreement.csv").open() as file:
        assert [row["agreement"] for row in csv.DictReader(file)] == ["agree"] * 4
    assert reproduce(study, "--keep", tmp_path / "kept").code == 2

    def without_line_two(text):
        header, _, rest = text.split(b"\n", 2)
        return header + b"\n" + rest

    curves = "results/tree_seed=1/curves.csv.gz"
    done = reproduce(
        edited(study, curves, lambda x: gzip.compress(without_line_two(gzip.decompress(x))))
    )
    assert done.code == 1 and "the curve has changed" in done.out
    done = reproduce(edited(study, "results/tree_by_seed/runs.csv", without_line_two), "--sample=1")
    assert done.code == 1 and "the joint table" in done.out


def test_published_runs_are_made_again(tmp_path, home):
    hooked_solver(home / "hooked.py", "pass")
    sweep = ["+sweep=agents", "sweep.points=[8]", "instances=1", "solvers=[pt_isabb_k2]"]
    succeeds("run", *sweep, "add=[hooked.py]", *QUICK, cwd=home)
    assert timed_rows(home / "results/agents_hooked")[0]["source"] == "published"
    done = reproduce(packed("agents_hooked", home), "--keep", tmp_path / "kept")
    assert done.code == 0 and "2 agree" in done.out, done.out
    again = timed_rows(tmp_path / "kept/again/results/agents_hooked")
    assert [row["source"] for row in again] == ["run", "run"]


def test_an_archive_chooses_neither_the_place_nor_the_rows(tmp_path, home):
    succeeds("run", *TINY, "solvers=[sabb]", cwd=home)
    study, config, table = packed("tree", home), "results/tree/config.yaml", "results/tree/runs.csv"
    away = f"out: {tmp_path}/away\nname: ../../away\nbackend: none\nscheduler: none\n".encode()
    assert reproduce(edited(study, config, lambda text: text + away)).code == 0
    assert not list(tmp_path.glob("away*"))
    done = reproduce(edited(study, config, lambda text: text + b"add: [../../../x.py]\n"))
    assert done.code == 2 and "outside the archive's folder" in done.err
    done = reproduce(edited(study, table, lambda text: text[: text.rindex(b"\n", 0, -1) + 1]))
    assert done.code == 1 and "lacks this run" in done.out
    done = reproduce(edited(study, table, lambda text: text.replace(b"optimal", b"timeout")))
    assert done.code == 1 and "no row could be compared" in done.out
    assert "Incomparable: sabb at tree 4, instance 1: a timeout" in done.out


def test_skipped_files_stay_behind_and_the_point_keeps_its_name(home):
    write(home / "problems/notes/diary.txt", "private")
    write_problem(Recipe(agents=3, domain=2, density=1).instance(0, 0), home / "problems/a.xml")
    command("run", "+sweep=files", "path=problems", "solvers=[sabb]", *QUICK, cwd=home)
    study = packed("files", home)
    assert b"private" not in members(study).values()
    assert "Reproduced. Rows: 1 agree" in reproduce(study).out


def test_a_path_in_a_parameter_follows_its_file(tmp_path, home):
    solver = """
        from solvers.sabb import SABBAgent

        class Mine(SABBAgent):
            def __init__(self, steps):
                self.file = steps

            def order_of_values(self):
                return list(range(self.domain_size))[:: int(open(self.file).read())]
    """
    write(home / "mine.py", solver)
    steps = write(tmp_path / "data/steps.txt", "-1")
    succeeds("run", *TINY, f"+solver.m={{use:mine.py,steps:{steps}}}", "solvers=[m]", cwd=home)
    study = packed("tree", home)
    assert os.fsencode(tmp_path.name) not in all_bytes(study)
    steps.unlink()
    assert "Reproduced. Rows: 2 agree" in reproduce(study).out


def test_a_path_inside_a_setting_is_not_packed(tmp_path, home):
    solver = """
        from solvers.sabb import SABBAgent

        class Mine(SABBAgent):
            def __init__(self, flags, database, weights, site):
                pass
    """
    write(home / "mine.py", solver)
    away, site = tmp_path / "laboratory", "https://example.org/tmp/a /no-such-folder/b 1 /2"
    given = f"flags:'--log={away}/a',database:'sqlite:///{away}/b',weights:{{{away}/c:1}}"
    variant = f"+solver.m={{use:mine.py,{given},site:'{site}'}}"
    succeeds("run", *TINY, variant, "solvers=[m]", cwd=home)
    study = packed("tree", home)
    assert b"laboratory" not in all_bytes(study)
    assert yaml.safe_load(members(study)["results/tree/config.yaml"])["solver"]["m"] == {
        "use": "mine.py",
        "flags": "--log=a",
        "database": "sqlite:///b",
        "weights": {"c": 1},
        "site": site,
    }
    assert "Reproduced. Rows: 2 agree" in reproduce(study).out


def test_a_random_run_needs_all_of_its_repetitions(home):
    succeeds("run", *TINY, "solvers=[dsa,sabb]", "repetitions=2", "rounds=3", cwd=home)

    def first_repetitions(text):
        lines = text.splitlines(keepends=True)
        rows = csv.DictReader(line.decode() for line in lines)
        return b"".join(compress(lines, [True, *(row["repetition"] == "0" for row in rows)]))

    done = reproduce(edited(packed("tree", home), "results/tree/runs.csv", first_repetitions))
    assert done.code == 1 and "2 agree, 2 differ" in done.out
    assert "DIFFERS: dsa" in done.out and "lacks its other repetitions" in done.out


def test_a_very_long_cell_stops_no_command(home):
    hooked_solver(home / "hooked.py", "raise ValueError('x' * 200_000)")
    succeeds("run", *TINY, "solvers=[sabb]", cwd=home)
    for _ in range(2):
        done = command("run", *TINY, "solvers=[sabb,hooked.py]", cwd=home)
        assert "4 runs in" in done.out and not (home / "results/tree/earlier").exists()
    assert "2 agree, 0 differ, 2 incomparable" in reproduce(packed("tree", home)).out


def test_the_referee_is_asked_again(tmp_path, home):
    pytest.importorskip("pytoulbar2")
    succeeds("run", *TINY, "solvers=[sabb]", "verify=true", cwd=home)
    assert reproduce(packed("tree", home), "--sample=1", "--keep", tmp_path / "kept").code == 0
    assert [row["referee"] for row in timed_rows(tmp_path / "kept/again/results/tree")] == [
        "optimal"
    ]


def test_a_script_may_name_files_but_not_give_classes(home):
    write(home / "mine.py", SOLVER)
    write(home / "rules/order.py", "STEP = 1")
    write(home / "cliques.py", GENERATOR)
    write(home / "sizes.py", "SPREAD = 9")
    write(home / "conf/sweep/cliques.yaml", SWEEP)
    script = """
        import mine, rules.order, sizes
        from experiments import run_sweep
        keys = dict(config_dir="conf", instances=1, compile=False, report=False, workers=1)
        run_sweep("cliques", solvers=["mine.py"], **keys)
        run_sweep("cliques", solvers=[mine.Mine], name="given", **keys)
        rules.order.STEP = -1
        run_sweep("cliques", solvers=["mine.py"], name="changed", **keys)
    """
    environment = {**os.environ, "PYTHONPATH": str(ROOT)}
    subprocess.run([PYTHON, write(home / "go.py", script)], cwd=home, env=environment, check=True)
    for name, words in (("given", "as a class"), ("changed", "rules.order.STEP")):
        done = command("pack", name, "--to", "s.zip", cwd=home)
        assert done.code == 2 and words in done.err
    study = packed("cliques", home)
    shutil.rmtree(home)
    assert "Reproduced. Rows: 2 agree" in reproduce(study).out
