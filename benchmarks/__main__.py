"""python -m benchmarks --data DIR [--fit PATH] [--against CHECKOUT] [PART ...]"""

import argparse
from collections.abc import Callable
from pathlib import Path

from benchmarks import accuracy, against, reference_points, scaling, speed, waiting

PARTS: dict[str, Callable[..., None]] = {
    "against": against.main,
    "ratios": speed.main,
    "reference-points": reference_points.main,
    "waiting": waiting.main,
    "accuracy": accuracy.main,
    "growth": scaling.growth,
    "workers": scaling.two_workers,
}
_TAKES = {"against": ("against", "data"), "growth": ("fit",), "waiting": (), "reference-points": ()}
"""The options that a part is given, where they are not just `data`."""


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
    parser.add_argument("--fit", type=Path, metavar="PATH", help="another program's fit, to show its growth")
    parser.add_argument("--against", type=Path, metavar="CHECKOUT", help="another checkout, to compare with")
    arguments = parser.parse_args()
    if "against" in arguments.parts and arguments.against is None:
        parser.error("the part against needs --against CHECKOUT")
    if arguments.against is not None and not (arguments.against / "mse").is_dir():
        parser.error(f"{arguments.against} is no checkout of fishery-mse")
    if unknown := [part for part in arguments.parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; choose from {', '.join(PARTS)}")
    if arguments.data is not None and not arguments.data.is_dir():
        parser.error(f"there is no folder {arguments.data}")
    if arguments.data is None:
        print("Without --data, cod and pollock are left out.\n")
    for part in arguments.parts or [part for part in PARTS if part != "against" or arguments.against]:
        PARTS[part](*(getattr(arguments, name) for name in _TAKES.get(part, ("data",))))
        print(flush=True)


main()
