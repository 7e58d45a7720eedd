"""Build a small manual with the site's own configuration, and then break it in each way."""

import re
import shutil
import subprocess
import sys
from importlib import import_module

import pytest
from helpers import ROOT

GUIDE = """# Guide

## 1. `max_nclo`, again

## 1. `max_nclo`, again

[Second](#1-max_nclo-again-1), [code](../../tool.py), [readme](../../README.md#use) and
![a plot](../../plot.png).

```python title="__main__.py"
print(1)
```
"""
FILES = {
    "docs/index.md": "# Manual\n\n## Tasks\n\n| Page |\n|---|\n| [Guide](how-to/guide.md) |\n",
    "docs/how-to/guide.md": GUIDE,
    "README.md": "# Tool\n\n## Use\n\n[Guide](docs/how-to/guide.md#guide), [runs](runs.csv)\n",
    "tool.py": 'print("<script>")\n',
    "runs.csv": "cost\n1\n",
    "plot.png": "",
}


def build(folder, additions):
    pytest.importorskip("myst_parser", reason="the docs extra is not installed")
    shutil.copytree(ROOT / "docs" / "_site", folder / "docs" / "_site")
    shutil.copy(ROOT / "docs" / "conf.py", folder / "docs")
    for name in FILES | additions:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(FILES.get(name, "") + additions.get(name, ""))
    command = [sys.executable, "-m", "sphinx", "-q", "-W", "--keep-going", "docs", "site"]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.mark.slow
def test_every_link_of_a_built_site_leads_somewhere(tmp_path):
    done = build(tmp_path, {})
    assert done.returncode == 0, done.stderr
    site = tmp_path / "site"
    for page in site.rglob("*.html"):
        for path, anchor in re.findall(r'(?:href|src)="([^"#?:]*)(?:#([^"]+))?"', page.read_text()):
            target = page.parent / path if path else page
            assert target.is_file() and target.resolve().is_relative_to(site), (page, path)
            assert not anchor or f'id="{anchor}"' in target.read_text(), (page, anchor)
    guide = (site / "how-to" / "guide.html").read_text()
    assert '<span class="caption-text">__main__.py</span>' in guide
    assert '<span class="caption-text">Tasks</span>' in guide
    assert "&lt;script&gt;" in (site / "project" / "tool.py.html").read_text()
    assert (site / "project" / "runs.csv").read_text() == FILES["runs.csv"]
    files = [file for file in site.rglob("*") if file.is_file()]
    assert not [file for file in files if bytes(tmp_path) in file.read_bytes()]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "text", "complaint"),
    [
        ("docs/how-to/guide.md", "[a](gone.md)", "gone.md leads to no file"),
        ("docs/how-to/guide.md", "[a](../../gone.py)", "gone.py leads to no file"),
        ("docs/how-to/guide.md", "[a](../index.md#gone)", "#gone leads to no heading"),
        ("docs/how-to/guide.md", "[a](#gone)", "#gone leads to no heading"),
        ("docs/how-to/guide.md", "![a](../../gone.png)", "image file not readable"),
        ("README.md", "[a](docs/index.md#gone)", "#gone leads to no heading"),
        ("README.md", "![a](gone.png)", "gone.png leads to no file"),
        ("docs/unlisted.md", "# Unlisted", "isn't included in any toctree"),
    ],
)
def test_a_fault_in_the_manual_fails_the_build(file, text, complaint, tmp_path):
    done = build(tmp_path, {file: f"\n{text}\n"})
    assert done.returncode != 0
    assert complaint in done.stderr


@pytest.mark.parametrize("package", ["adcop", "solvers", "generators", "experiments"])
def test_the_api_page_lists_what_a_package_exports(package):
    page = (ROOT / "docs" / "reference" / "api.md").read_text(encoding="utf-8")
    listed = re.findall(rf"^- `{package}\.(\w+)", page, re.MULTILINE)
    assert sorted(listed) == sorted(import_module(package).__all__)
