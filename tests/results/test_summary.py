"""An answer's summary can be printed on a console of any encoding."""

import io
from contextlib import redirect_stdout

import pytest


def test_our_own_text_in_a_summary_is_ascii(answers_on):
    assert all(answer.summary().isascii() for answer in answers_on(range(30)).values())


@pytest.mark.parametrize(
    ("encoding", "shown"), [("ascii", r"\xe9\u03b3"), ("cp1252", r"é\u03b3"), ("utf-8", "éγ")]
)
@pytest.mark.slow
def test_a_summary_prints_names_as_well_as_the_console_can(answers_on, encoding, shown):
    for answer in answers_on([f"éγ{number}" for number in range(7)]).values():
        with redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding)) as console:
            print(answer.summary(), flush=True)
        assert shown in console.buffer.getvalue().decode(encoding)
