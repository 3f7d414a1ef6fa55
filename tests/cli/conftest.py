import json

import pytest

from workbench.cli.main import main


@pytest.fixture
def run(capsys):
    """Runs a command with `--json`, and gives its object, or its error if it fails."""

    def call(*words):
        capsys.readouterr()
        status = main([*map(str, words), "--json"])
        out, err = capsys.readouterr()
        return err if status else json.loads(out)

    return call
