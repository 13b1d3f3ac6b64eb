"""Bench files, and runs of the scenarios as `make hil` starts them."""

import json
import shutil
import subprocess
import sys
from types import SimpleNamespace

from peers import ROOT

BENCHES = ROOT / "hil" / "benches"
SIMULATED = (BENCHES / "simulated.toml").read_text("utf-8")
VIRTUAL = (BENCHES / "virtual.toml").read_text("utf-8")
UNPOWERED = SIMULATED.partition("[power]")[0]


def bench_file(folder, text, site=BENCHES / "site.toml"):
    shutil.copyfile(site, folder / "site.toml")
    (folder / "bench.toml").write_text(text, "utf-8")
    return folder / "bench.toml"


def command(bench, *options):
    scenarios = [sys.executable, "-m", "pytest", ROOT / "hil" / "scenarios"]
    quiet = ["-p", "no:cacheprovider", "-p", "no:hypothesispytest"]
    return [*scenarios, *quiet, f"--bench={bench}", f"--out={bench.parent / 'out'}", *options]


def report_of(bench):
    doc = json.loads((bench.parent / "out" / "report.json").read_text("utf-8"))
    scenarios = {one["name"].removeprefix("test_"): one for one in doc.pop("scenarios")}
    return SimpleNamespace(
        **doc,
        scenarios=scenarios,
        failed={name for name, one in scenarios.items() if one["outcome"] == "failed"},
        skipped={n: one["reason"] for n, one in scenarios.items() if one["outcome"] == "skipped"},
        page=(bench.parent / "out" / "report.html").read_text("utf-8"),
    )


def run(bench, *options, typed=""):
    done = subprocess.run(
        command(bench, *options), cwd=bench.parent, input=typed, capture_output=True, text=True
    )
    assert (bench.parent / "out").is_dir(), done.stdout + done.stderr
    return SimpleNamespace(status=done.returncode, out=done.stdout, **vars(report_of(bench)))
