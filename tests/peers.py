"""Programs and files from outside the project, which some tests need."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from flarebench.launch import find_micropython

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"

needs_micropython = pytest.mark.skipif(not find_micropython(), reason="no MicroPython here")


def program(name):
    path = shutil.which(name, path=os.pathsep.join([os.environ["PATH"], "/usr/sbin", "/sbin"]))
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path


def named_by(variable, what):
    if not os.environ.get(variable):
        pytest.skip(f"set {variable} to {what}")
    return Path(os.environ[variable])


def fsck(image):
    """What fsck.vfat finds wrong, or nothing."""
    result = subprocess.run([program("fsck.vfat"), "-n", image], capture_output=True, text=True)
    return result.stdout if result.returncode or result.stdout.count("\n") > 2 else ""


def mtools(tool, image, *arguments):
    command = [program(tool), "-i", image, *arguments]
    environment = os.environ | {"MTOOLS_SKIP_CHECK": "1"}
    return subprocess.run(command, capture_output=True, check=True, env=environment).stdout


def files_in(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }
