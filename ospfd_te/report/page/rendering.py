"""Renders HTML pages that stand alone. Everything that a template prints is escaped."""

import base64
import hashlib
from collections.abc import Sequence
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from ospfd_te import __version__
from ospfd_te.formats.text.units import format_rate
from ospfd_te.model.wording import count, limit, milliseconds, moment, percent, when

_TEMPLATES = Environment(
    loader=PackageLoader("ospfd_te.report.page"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
_TEMPLATES.filters.update(
    counted=count,
    limit=limit,
    ms=milliseconds,
    moment=moment,
    percent=percent,
    rate=format_rate,
    when=when,
)


def render(template: str, assets: Sequence[str], *, reloads: bool = False, **values: object) -> str:
    """The page with these style sheets and scripts inline, and a policy that allows no others.

    One that `reloads` may ask its own server for itself.
    """
    style, script = _joined(assets, ".css"), _joined(assets, ".js")
    policy = f"default-src 'none'; img-src data:; style-src {_hash(style)}"
    if script:
        policy += f"; script-src {_hash(script)}"
    if reloads:
        policy += "; connect-src 'self'"
    return _TEMPLATES.get_template(template).render(
        style=Markup(style), script=Markup(script), policy=policy, version=__version__, **values
    )


def _joined(assets: Sequence[str], suffix: str) -> str:
    folder = files("ospfd_te.report.page") / "assets"
    return "".join((folder / name).read_text("utf-8") for name in assets if name.endswith(suffix))


def _hash(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
