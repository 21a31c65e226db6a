"""python -m benchmarks --data DIR [PART ...]"""

import argparse
from pathlib import Path

from benchmarks import accuracy, reference_points, scaling, speed, waiting

PARTS = {
    "ratios": speed.main,
    "reference-points": reference_points.main,
    "waiting": waiting.main,
    "accuracy": accuracy.main,
    "growth": scaling.growth,
    "workers": scaling.two_workers,
}
_NEED_DATA = ("ratios", "accuracy", "workers")


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks", description="Time fishery-mse on a Unix system."
    )
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; by default, all"
    )
    parser.add_argument(
        "--data", type=Path, metavar="DIR", help="the folder of the cod and pollock ASAP files"
    )
    arguments = parser.parse_args()
    if unknown := [part for part in arguments.parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; choose from {', '.join(PARTS)}")
    if arguments.data is not None and not arguments.data.is_dir():
        parser.error(f"there is no folder {arguments.data}")
    if arguments.data is None:
        print("Without --data, cod and pollock are left out.\n")
    for part in arguments.parts or PARTS:
        PARTS[part](*[arguments.data] * (part in _NEED_DATA))
        print(flush=True)


main()
