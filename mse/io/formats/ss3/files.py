"""Finding the files of a run, in any letter case, and compressed or not."""

import re
from pathlib import Path

FORECAST, COMPOSITIONS = "Forecast-report.sso", "CompReport.sso"
_ENDINGS = ("", ".gz", ".bz2", ".xz")


def version_of(content: bytes) -> str:
    """As "3.30"; empty if this is not the program's output."""
    match = re.search(rb"(?:#V|SS-V)(3\.\d\d)", content[:300])
    return match[1].decode() if match else ""


def is_report(content: bytes) -> bool:
    return bool(version_of(content))


def is_named_as_report(path: Path) -> bool:
    return path.name.lower().endswith(tuple(f".sso{end}" for end in _ENDINGS))


def report_in(folder: Path) -> Path | None:
    return _file_in(folder, "Report.sso")


def companions(report: Path) -> dict[str, Path]:
    """The other files of the run that are read. A renamed report may be another run's, so it has none."""
    names = (FORECAST, COMPOSITIONS) if report.name.lower().startswith("report.sso") else ()
    return {name: file for name in names if (file := _file_in(report.parent, name))}


def _file_in(folder: Path, name: str) -> Path | None:
    found = {path.name.lower(): path for path in folder.glob("*.[sS][sS][oO]*")}
    return next((found[key] for end in _ENDINGS if (key := name.lower() + end) in found), None)
