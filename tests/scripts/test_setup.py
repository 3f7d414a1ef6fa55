"""The set-up script's decisions, with stand-ins for the tools that would change the machine."""

import shutil
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it imitates Debian's tools")

TOOLS = {
    "apt-get": 'echo "APT $*"',
    "sudo": 'echo SUDO; "$@"',
    "id": 'echo "$USER_ID"',
    "dpkg-query": '[[ " $* " == *" $ABSENT "* ]] || echo "install ok installed"',
    ".venv/bin/python": '[[ $* != *"pip install"* ]] || { echo "PIP $*"; exit "$PIP_STATUS"; }',
    ".venv/bin/eeg-workbench": 'printf "%s\\n" "$PWD" "$@"',
}


@pytest.fixture
def checkout(tmp_path, pytestconfig):
    root = tmp_path / "my checkout"
    shutil.copytree(pytestconfig.rootpath / "scripts", root / "scripts")
    (root / ".venv" / "bin").mkdir(parents=True)
    (root / "pyproject.toml").write_text("one")
    for name, body in TOOLS.items():
        (root / name).write_text(f"#!/usr/bin/env bash\n{body}\n")
        (root / name).chmod(0o755)
    for name in ["bash", "cat", "dirname", "env", "head", "uname"]:
        (root / name).symlink_to(shutil.which(name))
    return root


def run(root, *arguments, **changes):
    env = {"PATH": str(root), "USER_ID": "0", "ABSENT": "none", "PIP_STATUS": "0"} | changes
    command = [root / "scripts" / "run", *arguments]
    return subprocess.run(command, env=env, cwd=root.parent, capture_output=True, text=True)


def test_arguments_folder_and_standard_output_belong_to_the_program(checkout):
    result = run(checkout, "info", "a b", ABSENT="libegl1")
    assert result.stdout.splitlines() == [str(checkout.parent), "info", "a b"]


def test_python_packages_are_installed_again_only_after_a_failure_or_a_change(checkout):
    assert run(checkout, PIP_STATUS="1").returncode == 1
    assert "PIP" in run(checkout).stderr
    assert run(checkout).stderr == ""
    (checkout / "pyproject.toml").write_text("two")
    assert "PIP" in run(checkout).stderr


@pytest.mark.parametrize("user", ["0", "1000"])
def test_only_missing_libraries_are_installed_and_they_are_announced_first(checkout, user):
    said = run(checkout, ABSENT="libportaudio2", USER_ID=user).stderr
    assert said.splitlines()[0].endswith("apt-get: libportaudio2")
    assert "install --no-install-recommends libportaudio2\n" in said
    assert ("SUDO" in said) == (user != "0")


def test_without_sudo_the_command_is_named_and_the_program_still_starts(checkout):
    (checkout / "sudo").unlink()
    result = run(checkout, ABSENT="libegl1", USER_ID="1000")
    assert "As root, run: apt-get install libegl1" in result.stderr
    assert result.returncode == 0 and "APT" not in result.stderr


def test_other_systems_are_told_which_libraries_they_need(checkout):
    (checkout / "apt-get").unlink()
    assert "PortAudio" in run(checkout).stderr
