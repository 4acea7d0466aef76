import pytest
from pages import run_page


def test_the_code_in_the_manual_runs():
    names = run_page("docs/notebook.md")
    assert names["results"][0].objective == pytest.approx(150)  # all 100 hours go into 50 of the first product
