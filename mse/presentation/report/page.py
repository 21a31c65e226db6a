"""From a page's blocks to its HTML."""

import base64
import hashlib
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

import mse
from mse.presentation.report.blocks import Page
from mse.presentation.report.explorer import Explorer
from mse.presentation.report.export import as_csv
from mse.presentation.report.scorecard import Scorecard
from mse.presentation.report.svg import Pictures

_SCRIPTS = (
    "numbers",
    "sorting",
    "pointing",
    "unpacking",
    "statistics",
    "tables",
    "frame",
    "figures",
    "controls",
)


def as_html(page: Page, card: Scorecard | None = None) -> str:
    """The page's security policy lets nothing load, and no script run but its own. `card` adds controls."""
    templates = Environment(
        loader=PackageLoader("mse.presentation.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"base64": _base64, "csv": as_csv, "kind": lambda block: type(block).__name__}
    explorer = Explorer(page, card)
    templates.globals |= {"explorer": explorer, "pictures": Pictures(explorer)}
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    script = Markup('"use strict";\n') + Markup("\n").join(_asset(f"{name}.js") for name in _SCRIPTS)
    return templates.get_template("page.html").render(
        page=page,
        style=_asset("report.css"),
        script=script,
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
        version=mse.__version__,
    )


def _asset(name: str) -> Markup:
    return Markup((files("mse.presentation.report") / "templates" / name).read_text(encoding="utf-8"))


def _base64(content: bytes) -> str:
    return base64.b64encode(content).decode()
