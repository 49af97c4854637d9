"""Self-contained HTML pages. Everything that a template inserts is escaped."""

import base64
import hashlib
import html
import re
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from gpu_ipga.support.storage import write_text
from gpu_ipga.support.text import amount, counted, printable, quantity, separator_of
from gpu_ipga.version import __version__

_TEMPLATES = Path(__file__).with_name("templates")


def write_page(path: Path, template: str, **content: Any) -> None:
    write_text(path, _environment().get_template(template).render(version=__version__, **content))


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"printable": printable, "number": format, "quantity": quantity}
    environment.filters |= {"amount": amount, "counted": counted, "separator": separator_of}
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    # The page's policy lets the browser run this script and no other.
    script = (_TEMPLATES / "network.js").read_text(encoding="utf-8")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    environment.globals |= {"script": script, "script_digest": digest}
    return environment


def is_report(path: Path) -> bool:
    """Return whether the file is the report of an answer, from any release."""
    return is_our_page(path, "Critical ")


def caveats_on(path: Path) -> list[str]:
    """Return the caveats that one of our pages marks as such.

    A user's text cannot pass for one, since it is escaped.
    """
    marked = re.findall(
        r'<p class="caveat">([^<]*)</p>', path.read_bytes().decode(errors="replace")
    )
    return list(map(html.unescape, marked))


def is_our_page(path: Path, title: str) -> bool:
    """Return whether this is a page of ours, from any release, whose title begins so."""
    try:
        text = path.read_bytes().decode(errors="replace")
    except OSError:
        return False
    return f"<title>{title}" in text and "<footer>Made by gpu_ipga" in text
