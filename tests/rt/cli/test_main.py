import subprocess
import sys

import pytest
from click.testing import CliRunner

from rt.cli.main import COMMANDS, lexiwave


def test_help_lists_every_command_and_loads_no_heavy_library():
    script = (
        "import sys; from rt.cli.main import lexiwave; lexiwave(['--help'], standalone_mode=False); "
        "print({'numpy', 'pylsl', 'sounddevice', 'PySide6', 'pydantic'} & set(sys.modules))"
    )
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert all(f"\n  {name} " in said for name in COMMANDS)
    assert said.endswith("set()\n")


CONTRACT = {
    "demo": "headless out screenshot",
    "run": "participant protocol model stream audio headless out",
    "replay": "model rate speed headless out",
    "emulate": "fault",
    "stimulus": "protocol wav",
    "simulate": "controls cases effect protocol seed",
    "train": "out positive negative rate permutations jobs scheduler",
    "inspect": "json",
}


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help_with_the_flags_that_programs_rely_on(name):
    done = CliRunner().invoke(lexiwave, [name, "--help"])
    assert done.exit_code == 0
    assert all(f"--{flag} " in done.output for flag in CONTRACT.get(name, "help").split())


def test_a_wrong_key_in_the_users_settings_is_named_with_the_right_one(lexiwave, home):
    (home / "settings.toml").write_text("[cleaning]\nmain_hz = 50\n")
    said = lexiwave("inspect", "demo", code=2).stderr
    assert "settings.toml" in said and "Did you mean 'cleaning.mains_hz'?" in said
