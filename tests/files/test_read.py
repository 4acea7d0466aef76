import bz2
import gzip
import lzma
import os
import re
import subprocess
import sys
import tracemalloc
import zipfile
from pathlib import Path

import highspy
import numpy as np
import pytest
import scipy.sparse as sp

import pdhg_plugin as pdhg

SAMPLES = Path(__file__).parent / "samples"
MPS, LP = ((SAMPLES / name).read_text() for name in ("bakery.mps", "bakery.lp"))
inf = np.inf
COLUMNS = ("bread", "cake", "rolls", "bought", "rent")
A = [[1.5, 3, 0.75, 0, 0], [1, 0, 1, 0, 0], [0.5, 0.25, 0.125, -1, 0], [1, 4, 0, 0, 0]]


def assert_is_bakery(lp, columns=COLUMNS):
    assert (lp.maximize, lp.offset, lp.column_names) == (True, -40, columns)
    assert lp.row_names[:4] == ("oven", "orders", "flour", "staff")
    assert lp.c.tolist() == [2.5, 7, 1.25, -0.5, -1]
    assert lp.A.toarray()[:4].tolist() == A
    assert lp.row_lower[:4].tolist() == [-inf, 300, 20, -inf]
    assert lp.row_upper.tolist() in ([1200, 800, 20, 900], [1200, inf, 20, 900, 800])
    assert (lp.lower.tolist(), lp.upper.tolist()) == ([0, 0, 50, -inf, 100], [inf, 150, inf, inf, 100])


@pytest.fixture
def saved(tmp_path):
    def save(content, name="model"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


WAYS_TO_SAVE = {
    "plain": str.encode,
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "utf-32 with no mark": lambda text: text.encode("utf-32-le"),
    "no last line break": lambda text: text.rstrip().encode(),
    "empty lines and trailing spaces": lambda text: f"\n{text}".replace("\n", "  \n\n").encode(),
    "tabs": lambda text: re.sub(" +", "\t", text).encode(),
    "word processor": lambda text: text.replace("-", "\u2212").replace(" ", "\u00a0").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "gzip of utf-16": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


@pytest.mark.parametrize("text", [MPS, LP], ids=["mps", "lp"])
@pytest.mark.parametrize("way", WAYS_TO_SAVE)
def test_every_way_of_saving_gives_the_same_lp(saved, text, way):
    assert_is_bakery(pdhg.read(saved(WAYS_TO_SAVE[way](text))))


@pytest.mark.parametrize("name", ["a.MPS", "a.Lp", "a.mps.gz", "a.txt", "crème brûlée (2).mps"])
def test_the_content_decides_and_not_the_name(saved, name):
    assert_is_bakery(pdhg.read(str(saved(MPS, name))))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
@pytest.mark.parametrize("text", [MPS, LP], ids=["mps", "lp"])
def test_accents_in_names(saved, text, encoding):
    assert_is_bakery(pdhg.read(saved(text.replace("cake", "pâte").encode(encoding))), ("bread", "pâte", *COLUMNS[2:]))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16-le", "utf-16-be", "utf-32-be"])
@pytest.mark.parametrize("name", ["€x", "a\u2212b", "量", "x²", "\x1b[2Jx"])
def test_symbols_in_names_do_not_mislead_the_decoding(saved, name, encoding):
    assert_is_bakery(pdhg.read(saved(MPS.replace("cake", name).encode(encoding))), ("bread", name, *COLUMNS[2:]))


def test_fixed_format_allows_spaces_in_names(saved):
    assert_is_bakery(pdhg.read(saved(MPS.replace("bread", "b 1 d"))), ("b 1 d", *COLUMNS[1:]))


@pytest.mark.parametrize(
    ("header", "maximize"),
    [("OBJSENSE MAX\n", True), ("OBJSENSE\n MAXIMIZE\n", True), ("OBJSENSE\nMIN\n", False), ("", False)],
)
def test_sense(saved, header, maximize):
    assert pdhg.read(saved(MPS.replace("OBJSENSE\n    MAX\n", header))).maximize is maximize


def test_sense_in_pulps_comment(saved):
    assert pdhg.read(saved("*SENSE:Maximize\n" + MPS.replace("OBJSENSE\n    MAX\n", ""))).maximize


@pytest.mark.parametrize(
    ("text", "upper"),
    [
        (MPS.replace(" UP BND       cake", " UI BND       cake"), 150),
        (MPS.replace(" UP BND       cake               150", " BV BND       cake"), 1),
        (LP.replace("End", "General\n cake\nEnd"), 150),
    ],
    ids=["integer", "binary", "lp"],
)
def test_integers_need_relax(saved, text, upper):
    with pytest.raises(ValueError, match=r"1 integer .*'cake'.*relax=True"):
        pdhg.read(saved(text))
    lp = pdhg.read(saved(text), relax=True)
    assert (lp.lower[1], lp.upper[1]) == (0, upper)


def test_a_relaxed_semi_continuous_variable_may_be_zero(saved):
    lp = pdhg.read(saved(MPS.replace("ENDATA", " SC BND       rolls               90\nENDATA")), relax=True)
    assert (lp.lower[2], lp.upper[2]) == (0, 90)


FAULTS = {
    "empty": ("", "empty"),
    "csv": ("item,cost\nbread,2.5\n", "neither an MPS nor a CPLEX LP file: it begins with 'item,cost'"),
    "picture": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary data"),
    "cut gzip": (gzip.compress(MPS.encode())[:-30], "truncated"),
    "damaged gzip": (gzip.compress(MPS.encode())[:-8] + bytes(8), "damaged"),
    "damaged bzip2": (bz2.compress(MPS.encode())[:20] + bytes(400), "damaged"),
    "damaged xz": (lzma.compress(MPS.encode())[:20] + bytes(400), "damaged"),
    "cut utf-16": (MPS.encode("utf-16")[:301], "truncated"),
    "decimal comma": (MPS.replace("2.5", "2,5"), "2,5"),
    "thousands in lp": (LP.replace("1200", "1,200"), "line 5"),
    "unknown row": (MPS.replace("RHS       staff", "RHS       stuff"), "stuff"),
    "entry given twice": (MPS.replace("bread     staff", "bread     oven "), "duplicate"),
    "unknown sense": (MPS.replace("    MAX", "    BEST"), "'BEST'"),
    "not convex": (LP.replace("- 40", "+ [ cake ^ 2 ] / 2"), "not convex"),
    "two models": (MPS + MPS, "after ENDATA"),
    "constant on the left": (LP.replace("1.5 bread", "7 + 1.5 bread"), "line 5: a constant"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_names_the_file_and_the_cause(saved, capfd, fault):
    content, cause = FAULTS[fault]
    with pytest.raises(ValueError, match=rf"my model\.mps: .*{re.escape(cause)}"):
        pdhg.read(saved(content, "my model.mps"))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("text", [MPS, LP], ids=["mps", "lp"])
def test_a_file_cut_anywhere_is_refused(saved, text):
    for length in range(len(text.rstrip())):
        with pytest.raises(ValueError, match="cannot read"):
            pdhg.read(saved(text[:length]))


def test_a_zip_archive_is_named_as_one(tmp_path):
    with zipfile.ZipFile(tmp_path / "model.zip", "w") as archive:
        archive.writestr("model.mps", MPS)
    with pytest.raises(ValueError, match="zip archive"):
        pdhg.read(tmp_path / "model.zip")


def test_the_limit_is_on_the_unpacked_size(saved):
    text = MPS + "\n" * 100_000
    path = saved(gzip.compress(text.encode()))
    assert_is_bakery(pdhg.read(path, max_bytes=len(text)))
    with pytest.raises(ValueError, match="more than 100,000 bytes"):
        pdhg.read(path, max_bytes=100_000)


def test_a_missing_file(tmp_path):
    with pytest.raises(FileNotFoundError, match="nowhere"):
        pdhg.read(tmp_path / "nowhere.mps")


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (MPS.replace("BND       cake", "BND       cak "), "'cak' occurs only among the bounds"),
        (LP.replace("cake <= 150", "cak <= 150"), "'cak' occurs only among the bounds"),
        (MPS.replace("ENDATA", " UP BND       cake                 1\nENDATA"), "given twice"),
    ],
    ids=["misspelled mps", "misspelled lp", "bound twice"],
)
def test_what_may_be_a_slip_warns(saved, text, warning):
    with pytest.warns(UserWarning, match=warning):
        pdhg.read(saved(text))


@pytest.mark.filterwarnings("error")
def test_an_unused_variable_is_no_slip(saved):
    lp = pdhg.read(saved(MPS.replace("rent      profit              -1", "rent      profit               0")))
    assert lp.column_names == COLUMNS


def test_reading_needs_no_highspy():
    code = "import sys; sys.modules['highspy'] = None; import pdhg_plugin; print(pdhg_plugin.read(sys.argv[1]).shape)"
    assert subprocess.check_output([sys.executable, "-c", code, SAMPLES / "bakery.mps"], text=True) == "(4, 5)\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs /dev/fd")
@pytest.mark.parametrize("way", ["plain", "gzip"])
def test_a_pipe_is_read(way):
    reader, writer = os.pipe()
    with open(reader, "rb"):
        with open(writer, "wb") as pipe:
            pipe.write(WAYS_TO_SAVE[way](MPS))
        assert_is_bakery(pdhg.read(f"/dev/fd/{reader}"))


def test_too_large_a_file_is_refused_without_being_kept(saved):
    path = saved(gzip.compress(b"* more\n" * 1_000_000) * 15)
    pdhg.read(SAMPLES / "bakery.mps")  # so that the imports are not counted
    tracemalloc.start()
    try:
        with pytest.raises(ValueError, match="more than 100,000,000 bytes"):
            pdhg.read(path, max_bytes=100_000_000)
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


def test_a_small_file_may_not_unpack_to_a_gigabyte_unasked(saved):
    with pytest.raises(ValueError, match="more than 33,554,432 bytes; raise max_bytes"):
        pdhg.read(saved(gzip.compress(b" " * 1_000_000) * 40))


def test_the_code_in_the_manual_runs(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs" / "files.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, names)
    assert names["result"].objective == pytest.approx(36, rel=1e-5)  # 4 tables and 8 chairs


def test_small_and_large_coefficients_are_kept(saved):
    lp = pdhg.read(saved(MPS.replace("0.125", "1e-15").replace("0.75", "1e18")))
    assert (lp.A[2, 2], lp.A[0, 2]) == (1e-15, 1e18)


def test_public_files_read_as_highs_reads_them(instances):
    paths = sorted((instances / "netlib").iterdir())[::6]
    assert paths
    for path in paths:
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(path))
        ours, theirs = pdhg.read(path), highs.getLp()
        matrix = theirs.a_matrix_
        assert abs(ours.A - sp.csc_array((matrix.value_, matrix.index_, matrix.start_), ours.shape)).max() <= 1e-9
        assert (ours.c.tolist(), ours.offset) == (list(theirs.col_cost_), theirs.offset_)
        assert (ours.row_lower.tolist(), ours.row_upper.tolist()) == (theirs.row_lower_, theirs.row_upper_)
        assert (ours.lower.tolist(), ours.upper.tolist()) == (theirs.col_lower_, theirs.col_upper_)
