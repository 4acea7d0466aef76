"""The MPS format, rule by rule. Every expected value can be read off the text."""

import re
from math import inf

import pytest
from file_support import bounds, read_doubtful, read_text, sides

ROWS = " N cost\n G need\n L cap\n"
COLUMNS = " x cost 2 need 1\n y cost 3 cap 1\n"
MARKED = " m 'MARKER' 'INTORG'\n x cost 2 need 1\n m 'MARKER' 'INTEND'\n y cost 3 cap 1\n"


def mps(head="NAME t\n", rows=ROWS, columns=COLUMNS, rhs=" b need 4 cap 9\n", more=""):
    return f"{head}ROWS\n{rows}COLUMNS\n{columns}RHS\n{rhs}{more}ENDATA\n"


def assert_is_plain(lp):
    assert (lp.c.tolist(), lp.A.toarray().tolist()) == ([2, 3], [[1, 0], [0, 1]])
    assert sides(lp) == [(4, inf), (-inf, 9)]


@pytest.mark.parametrize("name", ["*x", "*", "$x", "$", "NAME", "RHS", "OBJSENSE", "ENDATA", "BOUNDS", "7", "x[a,-1]"])
@pytest.mark.parametrize("old", ["x", "need", "b"], ids=["column", "row", "set"])
def test_a_name_may_look_like_something_else(tmp_path, old, name):
    text = mps(more="BOUNDS\n UP b x 5\n")
    lp = read_text(tmp_path, re.sub(rf"(?<= ){old}(?=\s)", name, text))
    assert_is_plain(lp)
    assert bounds(lp)[0] == (0, 5)


SAME_AS_PLAIN = {
    "dollar comments": mps(
        rows=" N cost $euros\n G need $ tons\n L cap\n",
        columns=" x cost 2 need 1 $cheap\n              $a note\n y cost 3 $dear\n y cap 1\n",
        rhs=" b need 4 $ cap 1\n b cap 9\n",
    ),
    "indented star comments": mps(columns=f"  * cost of each\n{COLUMNS}  *the cap is firm\n  ****\n"),
    "no indents": mps().replace("\n ", "\n"),
    "indented headings": mps().replace("\n", "\n  "),
    "lower case": mps().lower(),
    "no name": mps(head=""),
    "no set name": mps(rhs=" need 4\n cap 9\n"),
    "set named once": mps(rhs=" b need 4\n cap 9\n"),
    "column named once": mps(columns=f" x cost 2\n{'':14}need 1\n y cost 3 cap 1\n"),
    "fortran numbers": mps(rhs=" b need 0.4D1 cap +90.d-1\n"),
    "free row": mps(rows=f"{ROWS} N spare\n", columns=f"{COLUMNS} y spare 8\n", rhs=" b need 4 cap 9\n b spare 1\n"),
    "chosen objective": mps("OBJNAME\n cost\n", f" N spare\n{ROWS}", f"{COLUMNS} y spare 8\n"),
    "lazy rows": mps(rows=" N cost\nDELAYEDROWS\n G need\nLAZYCONS 2\n L cap\n"),
    "cuts": mps(rows=f"{ROWS}USERCUTS\n L cut\n", columns=f"{COLUMNS} y cut 1\n"),
    "empty extensions": mps(more="SOS\nQUADOBJ\n x x 0\n"),
    "a range on the objective": mps(more="RANGES\n r cost 1\n"),
    "notes after the end": mps() + "IMPORTANCES\nx 2\n",
}


@pytest.mark.parametrize("form", SAME_AS_PLAIN)
def test_forms_of_one_model(tmp_path, form):
    assert_is_plain(read_text(tmp_path, SAME_AS_PLAIN[form]))


def test_punched_cards_with_spaces_in_names(tmp_path):
    cards = [
        "NAME          CARDS",
        "ROWS",
        " N  ALL COST",
        " G  MY NEED   $IN TONS",
        "COLUMNS",
        "    X 1       ALL COST            2.   MY NEED             1.",
        "RHS",
        "    SET 1     MY NEED             4.",
        "BOUNDS",
        " UP           X 1                 5.",
        "ENDATA",
    ]
    lp = read_text(tmp_path, "".join(f"{card:72}DECK{number:04}\n" for number, card in enumerate(cards)))
    assert (lp.row_names, lp.column_names, sides(lp), bounds(lp)) == (("MY NEED",), ("X 1",), [(4, inf)], [(0, 5)])


def test_the_first_set_of_each_section_is_the_model(tmp_path):
    rhs = " b need 4\n other need 40 cap 90\n b cap 9\n"
    more = "RANGES\n r need 1\n other need 3 cap 2\nBOUNDS\n UP u x 5\n UP other x 1\n BV other y\n"
    lp, warnings = read_doubtful(tmp_path, mps(rhs=rhs, more=more))
    assert (sides(lp), bounds(lp)) == ([(4, 5), (-inf, 9)], [(0, 5), (0, inf)])
    assert re.findall(r"first (\w+) set", warnings) == ["RHS", "RANGES", "BOUNDS"]


@pytest.mark.parametrize(
    ("kind", "width", "expected"),
    [("G", 3, (4, 7)), ("G", -3, (4, 7)), ("L", 3, (1, 4)), ("L", -3, (1, 4)), ("E", 3, (4, 7)), ("E", -3, (1, 4))],
)
def test_ranges(tmp_path, kind, width, expected):
    text = mps(rows=ROWS.replace("G", kind), more=f"RANGES\n need {width}\n")
    assert sides(read_text(tmp_path, text))[0] == expected


@pytest.mark.parametrize(
    ("lines", "expected", "warning"),
    [
        ("MI b x", (-inf, inf), ""),
        ("UP b x -1; MI b x", (-inf, -1), ""),
        ("LO b x 0; UP b x -1", (0, -1), ""),
        ("LO b x -1e30; UP b x Inf", (-inf, inf), ""),
        ("FR b x 0", (-inf, inf), ""),
        ("FR x", (-inf, inf), ""),
        ("BV x 1", (0, 1), ""),
        ("LI x 2; UI x 6", (2, 6), ""),
        ("LO b x 2; SI b x 6", (0, 6), ""),
        ("PI b x 2; UP b x 6", (0, 6), ""),
        ("BV b x; FX b x 1", (1, 1), ""),
        ("BV b x; UP b x 0", (0, 0), ""),
        ("FX b x 1; BV b x", (1, 1), ""),
        ("FR b x; UP b x 3", (-inf, 3), ""),
        ("PL b x; MI b x; LO b x -2", (-2, inf), ""),
        ("UP b x 5; UP b x 3", (0, 3), "tighter one was kept"),
    ],
)
def test_bounds(tmp_path, lines, expected, warning):
    lp, warnings = read_doubtful(tmp_path, mps(more="BOUNDS\n " + lines.replace(";", "\n") + "\n"))
    assert bounds(lp) == [expected, (0, inf)]
    assert warning in warnings and bool(warning) == bool(warnings)


@pytest.mark.parametrize(("line", "expected"), [("", (0, 1)), (" LO b x 2\n", (2, inf)), (" PL b x\n", (0, inf))])
def test_a_marked_column_is_binary_unless_it_has_a_bound(tmp_path, line, expected):
    text = mps(columns=MARKED, more=f"BOUNDS\n{line}")
    assert bounds(read_text(tmp_path, text)) == [expected, (0, inf)]
    with pytest.raises(ValueError, match="1 integer"):
        read_text(tmp_path, text, relax=False)


@pytest.mark.parametrize(("head", "offset"), [("NAME\n", -7), ("* Format:     Free MPS\nNAME\n", 7)])
def test_glpk_alone_writes_the_constant_with_its_own_sign(tmp_path, head, offset):
    assert read_text(tmp_path, mps(head, rhs=" b cost 7\n")).offset == offset


@pytest.mark.parametrize("text", [mps(more="OBJSENSE\n MAX\n"), mps("OBJSENSE\n MAX\n*SENSE:Minimize\n")])
def test_objsense_decides_wherever_it_stands(tmp_path, text):
    assert read_text(tmp_path, text).maximize


REFUSALS = [
    (mps(head="NAME\nOBJSENCE\n MAX\n"), 3, "'MAX' belongs to no section"),
    (mps(head="OBJSENSE\n"), 2, "MAX or MIN"),
    (mps(head="OBJNAME need\n"), 6, "no N row"),
    (mps(more="OBJNAME cap\n"), 11, "before ROWS"),
    (mps(rows=" N cost 2 1 0 0\n"), 3, "several objectives"),
    (mps(rows=f"{ROWS} E cap\n"), 6, "same name 'cap'"),
    (mps(rows=f"{ROWS} DE both\n"), 6, "N, E, L or G"),
    (mps(columns=f"{COLUMNS} x cap 1\n"), 9, "'x' comes a second time"),
    (mps(columns=f"{COLUMNS} y cap 2\n"), 9, "duplicate"),
    (mps(columns=" x cost 2 need\n"), 7, "a row and a number"),
    (mps(columns=" *x cots 2\n"), 7, "'cots' is not declared"),
    (mps(columns=" *x cost 2,5\n"), 7, "'2,5' is not a number"),
    (mps(columns=" x cost nan\n"), 7, "not a number"),
    (mps(columns=" x cost 1_000\n"), 7, "not a number"),
    (mps(columns=" x cost 1e999\n"), 7, "not finite"),
    (mps(columns=" s 'MARKER' 'SOSORG'\n"), 7, "SOSORG"),
    (mps(rhs=" b need 4 need 5\n"), 10, "duplicate"),
    (mps(rhs=" b cost inf\n"), 10, "infinite constant"),
    (mps(rhs=" b1 need 4\n b2 cap 9\n"), 11, "RHS sets 'b1' and 'b2' give different entries"),
    (mps(more="RANGES\n r1 need 1\n r2 cap 1\n"), 13, "RANGES sets 'r1' and 'r2'"),
    (mps(more="BOUNDS\n UP b1 x 5\n UP b2 y 5\n"), 13, "BOUNDS sets 'b1' and 'b2'"),
    (mps(more="BOUNDS\n UP upper x 5\n LO lower x 1\n"), 13, "BOUNDS sets 'upper' and 'lower'"),
    (mps(more="BOUNDS\n UP b x -1\n"), 12, "negative upper bound and no lower bound"),
    (mps(more="BOUNDS\n UP b x 3\n UP b x 5\n"), 13, "given twice"),
    (mps(more="BOUNDS\n UP b x 3\n FX b x 5\n"), 13, "given twice"),
    (mps(more="BOUNDS\n UP b x\n"), 12, "a column and a number"),
    (mps(more="BOUNDS\n UP b 5\n"), 12, "a column and a number"),
    (mps(more="BOUNDS\n XX b x 1\n"), 12, "kind of bound"),
    (mps(more="BOUNDARIES\n UP b x 1\n"), 11, "'BOUNDARIES' is not a section"),
    (mps(more="QMATRIX\n x y 1\n"), 12, "both halves"),
    (mps(more="QCMATRIX cap\n x y 1\n"), 12, "quadratic"),
    (mps(more="SOS\n S1 s\n x 1\n"), 12, "SOS"),
    (mps(more="INDICATORS\n IF cap x 1\n"), 12, "indicator"),
    (mps() + "BOUNDS\n UP b x 1\n", 12, "after ENDATA"),
    ("NAME\nCOLUMNS\nENDATA\n", 2, "ROWS section must come before"),
    (mps(rows=" N  all cost\n", columns="    x         all cost  two\n"), 5, "'two' is not a number"),
]


@pytest.mark.parametrize(("text", "line", "cause"), REFUSALS, ids=[cause for _, _, cause in REFUSALS])
def test_a_refusal_gives_the_line_and_the_cause(tmp_path, text, line, cause):
    with pytest.raises(ValueError, match=f"line {line}: .*{re.escape(cause)}"):
        read_text(tmp_path, text)
