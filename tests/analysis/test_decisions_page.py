from pages import promised_lines, run_page


def test_the_code_in_the_manual_prints_what_it_says(capsys):
    run_page("docs/decisions.md")
    assert capsys.readouterr().out.splitlines() == promised_lines("docs/decisions.md")
