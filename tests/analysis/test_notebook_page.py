import re

import pytest
from pages import promised_lines, run_page, text_of

PAGE = "docs/notebook.md"


def test_the_code_in_the_manual_prints_what_it_says(capsys):
    names = run_page(PAGE)
    printed = capsys.readouterr().out
    (conflict,) = re.findall(r"```text\n(.*?)```", text_of(PAGE), re.DOTALL)
    assert conflict in printed and set(promised_lines(PAGE)) <= set(printed.splitlines())
    assert names["explanation"].irreducible and len(names["explanation"].names) == 3
    assert names["results"][0].objective == pytest.approx(150)  # all 100 hours go into 50 of the first product
