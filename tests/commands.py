"""Runs the `flarelog` command."""

import csv
import sys
from collections import namedtuple
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from unittest.mock import patch

import pytest

from flarelog.cli import main

Result = namedtuple("Result", "status out err")


def flarelog(*arguments):
    out, err = StringIO(), StringIO()
    with (
        patch.object(sys, "argv", ["flarelog", *map(str, arguments)]),
        redirect_stdout(out),
        redirect_stderr(err),
        pytest.raises(SystemExit) as stop,
    ):
        main()
    return Result(stop.value.code, out.getvalue(), err.getvalue())


def rows_of(path):
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))
