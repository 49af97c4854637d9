"""Self-contained HTML pages. Everything that a template inserts is escaped."""

from pathlib import Path
from typing import Any

import jinja2

from gpu_ipga.support.storage import write_text
from gpu_ipga.support.text import amount, printable
from gpu_ipga.version import __version__


def write_page(path: Path, template: str, **content: Any) -> None:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"printable": printable, "number": format, "amount": amount}
    write_text(path, environment.get_template(template).render(version=__version__, **content))


def is_our_page(path: Path, title: str) -> bool:
    """Whether this is a page of ours, from any release, whose title begins with `title`."""
    try:
        text = path.read_bytes().decode(errors="replace")
    except OSError:
        return False
    return f"<title>{title}" in text and "<footer>Made by gpu_ipga" in text
