"""Importing a fit and testing procedures on it: the agreement, and the time and memory from file to table.

python -m benchmarks.imports PATH[:OBJECT] ...
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import mse

_MPS = ("AvC", "Islope1", "curE", "FMSYref75")


def main(sources: list[str]) -> None:
    """Each runs 100 simulations of 30 years in a process of its own. The first runs twice, to compile."""
    print("| Fit | Years | SSB | Catch | CPU s | Clock s | MB |\n|---|---|---|---|---|---|---|")
    with TemporaryDirectory() as folder:
        out = Path(folder, "run.nc")
        _run(sources[0], out)
        for source in sources:
            cpu, clock, megabytes = _run(source, out)
            result = mse.load(out)
            gaps = json.loads(result.attrs["replay"])["errors"]
            ssb, catch = gaps.pop("ssb"), max(gaps.values(), default=float("nan"))
            name = "/".join(Path(source).parts[-2:])
            print(
                f"| {name} | {result.sizes['hist_year']} | {ssb:.0e} | {catch:.0e} | {cpu:.1f} | {clock:.1f} "
                f"| {megabytes:.0f} |",
                flush=True,
            )


def _run(source: str, out: Path) -> tuple[float, float, float]:
    path, _, name = source.partition(":")
    command = [sys.executable, "-m", "mse", "run", path, "--nsim", "100", "--out", str(out)]
    command += ["--set", "projection_years=30", *(word for mp in _MPS for word in ("--mp", mp))]
    command += ["--set", f"conditioning.object={name}"] * bool(name)
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"This failed: {' '.join(command)}")
    kilobytes = usage.ru_maxrss / (1024 if sys.platform == "darwin" else 1)
    return usage.ru_utime + usage.ru_stime, time.perf_counter() - start, kilobytes / 1024


if __name__ == "__main__":
    main(sys.argv[1:] or sys.exit(__doc__))
