import os
import subprocess

import pytest

import taubranch
from jobs import FIGURE2


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def figure2():
    return taubranch.run(FIGURE2)


@pytest.fixture
def program():
    """Runs the command line, and checks its exit status."""
    def call(*words, status=0, **environment):
        done = subprocess.run([os.environ["TAUBRANCH"], *map(str, words)], capture_output=True,
                              text=True, env=os.environ | environment)
        assert done.returncode == status, done.stderr
        return done
    return call
