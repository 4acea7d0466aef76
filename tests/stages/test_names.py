"""Entries are gathered under the modeller's own names, and described by ranges of their own indices."""

import numpy as np
import pytest
import scipy.sparse as sp
from pytest import approx

import pdhg_plugin as pdhg
from pdhg_plugin.basics.display import cell
from pdhg_plugin.hosts import Model
from pdhg_plugin.hosts.names import parsed
from pdhg_plugin.stages.blocks import grouped


@pytest.mark.parametrize(
    ("name", "block", "labels"),
    [
        ("total", "total", ()),
        ("level[hydrogen,12]", "level", ("hydrogen", "12")),
        ("site[north].sold[3]", "site.sold", ("north", "3")),
        ("ship(a,3)", "ship", ("a", "3")),
        ("ship_1_3", "ship", ("1", "3")),
        ("x13", "x", ("13",)),
        ("z[3].imag", "z.imag", ("3",)),
        ("constraints[2]", "constraints", ("2",)),
        ("constraints[2][3] (on x, y)", "constraints[2]", ("3",)),
        ("cap[3, 4] (x[0] <= 4)", "cap", ("3", "4")),
        ("Generator-p[2030-01-01 04:00:00, gas (old)]", "Generator-p", ("2030-01-01 04:00:00", "gas (old)")),
        ("odd]name[", "odd]name[", ()),
    ],
)
def test_names_that_are_only_text(name, block, labels):
    assert (parsed(name).block, parsed(name).labels) == (block, labels)


def model_with(names, columns=None):
    columns = columns or len(names)
    A = sp.csr_array((len(names) - columns, columns))
    labels = {"column_names": names[:columns], "row_names": names[columns:]}
    return Model(pdhg.LinearProgram.from_ranges(np.zeros(columns), A, None, None, **labels))


def blocks(names, weights, columns=None):
    return [group.block for group in grouped(np.array(weights, float), model_with(names, columns))]


def test_a_range_holds_most_of_its_block():
    names = [f"level[{store},{hour}]" for hour in range(5000) for store in ("battery", "hydrogen")] + ["size", "cap"]
    weights = np.full(len(names), 1e-4)
    weights[2 * 310 + 1 : 2 * 356 : 2], weights[-2:] = 1, (10, 20)
    level, cap, size = blocks(names, weights, columns=len(names) - 1)
    assert [level[:2], cap[:2], size[:2]] == [("level", "variable"), ("cap", "constraint"), ("size", "variable")]
    assert [level.share, cap.share, size.share] == approx(np.array([47, 20, 10]) / 77, abs=0.01)
    assert level.where == "level[hydrogen, 310 to 355]"


def test_labels_without_an_order_are_listed_or_starred():
    names = [f"make[{item}]" for item in ("desk", "chair", "stool", "bed")]
    assert blocks(names, [0, 5, 0.1, 4])[0].where == "make[chair or bed]"
    assert blocks(names, [1, 1, 1, 1])[0].where == "make[*]"
    assert blocks(names, [0, 0, 0, 0]) == []


def test_dates_form_ranges():
    names = [f"p[2030-01-{day:02}]" for day in range(1, 9)]
    assert blocks(names, [0, 0, 1, 1, 1, 1, 0, 0])[0].where == "p[2030-01-03 to 2030-01-06]"


@pytest.mark.parametrize(
    ("key", "indices"),
    [
        ("ship", range(12)),
        ("ship(a, 9)", [0]),
        ("ship(*, 10)", [1, 5, 9]),
        ("ship(a or c, 10 to 11)", [1, 2, 9, 10]),
        ("ship(b,*)", [4, 5, 6, 7]),
        ("x", [12]),
        ("x1 to 2", [13, 14]),
    ],
)
def test_a_block_or_a_selection_is_a_key(key, indices):
    names = [f"ship({site},{week})" for site in "abc" for week in (9, 10, 11, 12)] + ["x", "x1", "x2", "x3"]
    assert model_with(names).locate(key).indices.tolist() == list(indices)


def test_a_selection_gives_a_dict_by_name_and_an_empty_one_is_refused():
    model = model_with(["x1", "x2", "x3"])
    assert model.locate("x2 or 3").pick(np.array([5.0, 6, 7])) == {"x2": 6, "x3": 7}
    for key in ("x4 to 9", "y", ""):
        with pytest.raises(KeyError, match="not a variable or a constraint"):
            model.locate(key)


def test_a_name_is_a_key_as_a_table_shortens_it():
    names = [f"{'very_' * 20}long[{k}]" for k in range(3)]
    assert "..." in cell(names[1]) and model_with(names).locate(cell(names[1])).indices.tolist() == [1]
