"""Reading a report without a browser."""

import html
import json
import re


def words(markup):
    markup = re.sub(r"(?s)<(style|script|svg).*?</\1>", "", markup)
    return " ".join(html.unescape(re.sub(r"<(?!/?bdi)[^>]+>", " ", markup)).split())


def part_of(page, name):
    """The text of the element with this id."""
    found = re.search(rf'(?s)<(\w+) id="{name}".*?</\1>', page)[0]
    return re.sub("</?bdi>", "", words(found))


def data_of(page):
    """What the picture's script is given."""
    return json.loads(re.search(r'id="nodes">(.*?)</script>', page)[1])
