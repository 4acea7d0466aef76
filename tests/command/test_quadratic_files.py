import pytest
from command_support import BAKERY, strict_json

FUND = BAKERY.parents[1] / "quadratic" / "fund.mps"


@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_a_qp_is_solved_reported_and_compared(command, suffix):
    """Where all three are held, each marginal cost is the price of the budget."""
    code, out, _ = command(FUND.with_suffix(suffix), "--json", "--diagnose", "--compare", "--repair")
    answer = strict_json(out)
    (bonds, shares, gold), (price,) = answer["x"], answer["y"]
    assert code == 0 and bonds + shares + gold == pytest.approx(2) and min(answer["x"]) > 0
    assert [2 * bonds + shares - 3, bonds + 6 * shares - 8.5, 1.5 * gold - 1.5] == pytest.approx([price] * 3)
    assert answer["comparison"]["verdict"] == "same" and answer["repair"]["total"] == 0


@pytest.mark.parametrize("flag", ["--vertex", "--sensitivity"])
def test_what_needs_a_vertex_is_refused_before_the_solve(command, flag):
    code, out, notes = command(FUND, flag)
    assert (code, out) == (1, "") and "quadratic" in notes
