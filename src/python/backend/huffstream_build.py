"""The build backend. It takes maturin's wheel, and gives one that also holds `huff` and `huffgrep`.

maturin packs either an extension module or programs. The commands are the real programs and no Python
scripts, so they start as quickly, and treat signals, pipes and closed streams in the same way.
"""

import argparse
import json
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import maturin
from maturin import (
    build_sdist,
    get_requires_for_build_editable,
    get_requires_for_build_sdist,
    get_requires_for_build_wheel,
    prepare_metadata_for_build_editable,
    prepare_metadata_for_build_wheel,
)

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_editable",
    "get_requires_for_build_sdist",
    "get_requires_for_build_wheel",
    "prepare_metadata_for_build_editable",
    "prepare_metadata_for_build_wheel",
]

Settings = Mapping[str, Any] | None


def build_wheel(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    name = maturin.build_wheel(wheel_directory, config_settings, metadata_directory)
    return _add_commands(Path(wheel_directory, name), config_settings)


def build_editable(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    name = maturin.build_editable(wheel_directory, config_settings, metadata_directory)
    return _add_commands(Path(wheel_directory, name), config_settings)


def _build_commands(config_settings: Settings) -> list[str]:
    """Builds the commands with the profile and for the target that maturin was given. Returns their paths."""
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("--profile", default="release")
    parser.add_argument("--target")
    wanted, _ = parser.parse_known_args(maturin.get_maturin_pep517_args(config_settings))
    command = ["cargo", "build", "--locked", "--bins", "--message-format=json-render-diagnostics"]
    command += ["--profile", wanted.profile, *(["--target", wanted.target] if wanted.target else [])]
    # maturin installs Rust for itself where there is none, and this is the environment that finds it.
    report = subprocess.run(command, stdout=subprocess.PIPE, check=True, env=maturin._get_env()).stdout
    return [path for line in report.splitlines() if (path := json.loads(line).get("executable"))]


def _add_commands(wheel: Path, config_settings: Settings) -> str:
    """Returns the name of the new wheel, which takes the place of `wheel`."""
    if sys.platform == "win32":
        # The commands need Unix.
        return wheel.name
    tool = [sys.executable, "-m", "wheel"]
    with TemporaryDirectory() as folder:
        subprocess.run([*tool, "unpack", "--dest", folder, wheel], check=True)
        (root,) = Path(folder).iterdir()
        scripts = root / f"{root.name}.data" / "scripts"
        scripts.mkdir(parents=True)
        for command in _build_commands(config_settings):
            shutil.copy(command, scripts)
        subprocess.run([*tool, "pack", "--dest-dir", folder, root], check=True)
        (packed,) = Path(folder).glob("*.whl")
        wheel.unlink()
        shutil.move(packed, wheel.parent)
    return packed.name
