"""Runs the examples in the manual. docs/contributing.md gives the convention."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib import pyplot

from jobs import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^(?:<!-- (?P<marker>[^\n]*) -->\n+)?"
                   r"```(?P<language>\w*)\n(?P<code>.*?)^```$", re.M | re.S)


def run_page(page, program):
    """Returns the number of blocks that were run."""
    text, names, count = page.read_text(), {}, 0
    for block in BLOCK.finditer(text):
        marker, language, code = block["marker"] or "", block["language"], block["code"]
        lines_before = text.count("\n", 0, block.start("code"))
        print(f"{page}:{lines_before}")
        assert re.fullmatch(r"(not run: .+|after: .+|file: \S+|status: \d)?", marker)
        kind, _, value = marker.partition(": ")
        status = int(value) if kind == "status" else 0
        if kind == "not run":
            continue
        if kind == "after":
            subprocess.run(["bash", "-ec", value], check=True)
        if kind == "file":
            Path(value).write_text(code)
        if language == "toml" and re.search(r"^equations *=", code, re.M):
            Path("example.toml").write_text(code)
            program("run" if "diagram" in code else "simulate", "example.toml", status=status)
        elif language in ("sh", "bash") and kind != "file":
            assert subprocess.run(["bash", "-eo", "pipefail", "-c", code]).returncode == status
        elif language == "python" and kind != "file":
            exec(compile("\n" * lines_before + code, str(page), "exec"), names)
            pyplot.close("all")
        else:
            continue
        count += 1
    return count


@pytest.fixture(autouse=True)
def as_in_a_checkout(in_scratch_folder, monkeypatch):
    for folder in ("models/jobs", "examples"):
        shutil.copytree(ROOT / folder, folder)
    Path("build").mkdir()
    Path("build/release").symlink_to(os.environ["TAUBRANCH_BUILD"])
    folders = [Path(os.environ["TAUBRANCH"]).parent, Path(sys.executable).parent]
    monkeypatch.setenv("PATH", os.pathsep.join(map(str, folders)), prepend=os.pathsep)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, program):
    run_page(page, program)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_to_files(page):
    prose = BLOCK.sub("", page.read_text())
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", re.sub(r"`[^`\n]*`", "", prose))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("language, code", [
    ("sh", "false\ntrue"), ("python", "assert False"), ("toml", "equations = \"x' = y\""),
])
def test_a_broken_example_is_caught(program, language, code):
    page = Path("page.md")
    page.write_text(f"```{language}\n{code}\n```\n")
    with pytest.raises(AssertionError):
        run_page(page, program)
    page.write_text("<!-- not run: it is broken -->\n" + page.read_text())
    assert run_page(page, program) == 0
