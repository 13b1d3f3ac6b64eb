"""Prints the time and peak memory of `flarelog import` on made-up one-minute rows.

Run it as `python tools/bench_import.py [--daily] [YEARS...]`, on Linux or macOS. The rows are in
one file, or with --daily in one file a day.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROWS_A_YEAR = 525_960
SITE = """
[site]
id = "BENCH"
utc_offset = "-03:00"

[flare]
type = "enclosed"
rules = "cdm-eb28"
temp_c = [850, 1200]
flow_nm3h = [200, 1500]

[import.columns]
flare_temp = "Temp"
flare_flow = "Flow"
ch4 = "CH4"
"""


def write_export(path: Path, rows: range) -> None:
    """A line at a time, as a child's peak memory starts from its parent's."""
    with path.open("w") as file:
        file.write("Time,Temp (C),Flow (Nm3/h),CH4 (%)\n")
        for n in rows:
            stamp = time.strftime("%d/%m/%Y %H:%M", time.gmtime(1_451_606_400 + 60 * n))
            file.write(
                f"{stamp},{900 + n * 37 % 1009 / 10:.1f},{500 + n * 101 % 20_011 / 100:.2f},"
                f"{45 + n * 7 % 997 / 100:.2f}\n"
            )


def measure(years: float, daily: bool) -> str:
    rows = round(years * ROWS_A_YEAR)
    with tempfile.TemporaryDirectory() as scratch:
        export, site, out = (Path(scratch, name) for name in ("exports", "site.toml", "out"))
        site.write_text(SITE)
        export.mkdir()
        each = 1440 if daily else rows
        for first in range(0, rows, each):
            write_export(export / f"{first:08}.csv", range(first, min(first + each, rows)))
        command = [sys.executable, "-m", "flarelog", "import", export, "--site", site, "--out", out]
        with Path(scratch, "said").open("w+") as said:
            started = time.monotonic()
            child = subprocess.Popen(list(map(str, command)), stdout=said, stderr=said)
            _, status, usage = os.wait4(child.pid, 0)
            wall_s = time.monotonic() - started
            said.seek(0)
            if status or f"{rows:,} used" not in (text := said.read()):
                sys.exit(f"The import failed:\n{said.read() if status else text}")
        size_mb = sum(path.stat().st_size for path in export.iterdir()) / 1e6
    cpu_s = usage.ru_utime + usage.ru_stime
    peak_mb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return (
        f"| {years:g} | {rows:,} | {size_mb:,.0f} MB | {wall_s:,.0f} s | {cpu_s:,.0f} s "
        f"| {cpu_s / rows * 1e6:.0f} us | {peak_mb:,.0f} MB |"
    )


if __name__ == "__main__":
    print("| Years | Rows | Export | Wall time | CPU time | CPU a row | Peak memory |")
    print("|---|---|---|---|---|---|---|")
    for years in [float(word) for word in sys.argv[1:] if word != "--daily"] or (1, 10):
        print(measure(years, "--daily" in sys.argv), flush=True)
