"""Helpers that read what a test's sweep has written in its folder, which is called `s`."""

import csv
import html
import re
from pathlib import Path

SWEEP = "-m", "solver=degree", "out=s"
# Losing b leaves at most 3 of these 7 nodes together, and losing b and e leaves single nodes.
TWO_HUBS = "a,b\nc,b\nd,b\nb,e\ne,f\ne,g\n"


def rows():
    with Path("s/sweep.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def page():
    return Path("s/report.html").read_text(encoding="utf-8")


def words():
    """The page's text, with a space in place of each run of tags."""
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page().partition("<body>")[2])).split())
