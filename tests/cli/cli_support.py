"""Jobs, and a way to drive the program that the environment variable TAUBRANCH names."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

PROGRAM = os.path.abspath(os.environ["TAUBRANCH"])
ROOT = Path(__file__).resolve().parents[2]

# The equilibrium 1 has a Hopf point of frequency r at r*tau = pi/2.
HUTCHINSON = '''title = "Hutchinson"
equations = """
x' = r*x*(1 - x(t - tau))
"""
positive = ["x"]

[parameters]
r = 1
tau = 1

[start]
x = 0.9

[diagram]
parameter = "tau"
range = [0.5, 1.8]
at = [1.7]
'''


def call(*words: object, status: int = 0, **options: Any) -> "subprocess.CompletedProcess[str]":
    done = subprocess.run([PROGRAM, *map(str, words)], capture_output=True, encoding="utf-8",
                          timeout=300, **options)
    assert done.returncode == status, done.stderr
    return done


def refusal(*words: object) -> str:
    """The message of a command that must be refused and leave the folder as it was."""
    before = contents()
    done = call(*words, status=2)
    assert done.stdout == ""
    assert contents() == before
    return done.stderr


def contents() -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


def summary(*words: object) -> Any:
    return json.loads(call("show", "--json", *words).stdout)


def point(found: Any, kind: str) -> Any:
    [only] = [each for each in found["points"] if each["kind"] == kind]
    return only


def write_job(text: str, name: str = "job.toml") -> str:
    Path(name).write_text(text, encoding="utf-8")
    return name
