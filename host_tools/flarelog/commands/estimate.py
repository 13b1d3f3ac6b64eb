"""flarelog estimate"""

from pathlib import Path

from flarelog.commands.reductions import deliver
from flarelog.methodologies.statement import estimate, load_project


def run(path: Path, in_json: bool, xlsx: Path | None) -> int:
    deliver(estimate(*load_project(path)), None, in_json, xlsx)
    return 0
