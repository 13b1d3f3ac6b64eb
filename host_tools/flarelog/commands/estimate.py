"""flarelog estimate"""

from pathlib import Path

from flarelog.commands.reductions import deliver
from flarelog.methodologies.statement import estimate, load_project


def run(path: Path, in_json: bool, xlsx: Path | None) -> int:
    project, records = load_project(path)
    deliver(estimate(project, records), None, [path, *records.paths], in_json, xlsx)
    return 0
