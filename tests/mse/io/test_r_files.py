import bz2
import gzip
import lzma

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import mse
from mse.io.formats import packed
from mse.io.formats.r import dput as text_format
from mse.io.formats.r import serialised
from mse.io.formats.r.file import contents
from tests.r_files import WithAttributes, dput, integers, item, pairlist, rds, symbol, text, workspace

NAMES = st.text("abc._ ", min_size=1, max_size=5)
LEAVES = arrays(float, array_shapes(max_dims=3, max_side=3), elements=st.floats(allow_infinity=False))
TREES = st.dictionaries(
    NAMES,
    st.recursive(
        LEAVES | st.text(max_size=6), lambda below: st.dictionaries(NAMES, below, min_size=1), max_leaves=6
    ),
    min_size=1,
    max_size=3,
)


def assert_holds(found, value):
    if isinstance(value, dict):
        assert found.names == list(value)
        for name, each in value.items():
            assert_holds(found[name], each)
    elif isinstance(value, str):
        assert found.text == value
    else:
        np.testing.assert_array_equal(found.array, value, strict=True)


@pytest.mark.parametrize("write", [rds, lambda value: dput(value).encode()])
@given(tree=TREES, data=st.data())
def test_what_is_written_is_read_and_any_cut_is_refused(write, tree, data):
    content = write(tree)
    assert_holds(contents(content), tree)
    with pytest.raises(mse.InputError):
        contents(content[: data.draw(st.integers(0, len(content) - 1))])


@pytest.mark.parametrize("write", [rds, lambda value: dput(value).encode()])
@given(tree=TREES, seed=st.integers(0, 99))
def test_changed_bytes_give_an_object_or_a_refusal(write, tree, seed):
    random, content = np.random.default_rng(seed), write(tree)
    outcomes = set()
    for _ in range(20):
        changed = bytearray(content)
        changed[random.integers(len(content))] = random.integers(256)
        try:
            outcomes.add(type(contents(bytes(changed))).__name__)
        except mse.InputError:
            outcomes.add("refused")
    assert outcomes <= {"RObject", "refused"}


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_compression_is_told_by_content(tmp_path, pack):
    (tmp_path / "a.RData").write_bytes(pack(rds({"x": [np.array([1, -(2**31)])]})))
    found = contents(packed.read_unpacked(tmp_path / "a.RData"))
    np.testing.assert_array_equal(found["x"].value[0].array, [1, np.nan])


def test_code_and_environments_are_passed_over_and_references_stay_in_step():
    environment = integers(4, 0, 253) + pairlist({"a": 1.0}) + integers(254, 254)
    call = integers(244, 0, 6, 254, 0) + symbol("system") + integers(0, 254)
    byte_code = integers(21, 1) + item(np.array([12, 1])) + integers(2) + call + integers(243, 0)
    closure = integers(3 | 1024) + environment + integers(254) + byte_code
    pointer = integers(22, 254, 254)
    refers_to_a = integers(255 | 2 << 8)
    found = contents(rds({"fn": closure, "ptr": pointer, "name": refers_to_a, "x": 2.0}))
    assert "fn" not in found and "ptr" not in found
    assert (found["name"].text, found["x"].number) == ("a", 2.0)


def compact(kind, state):
    return integers(238, 2) + symbol(kind) + integers(254) + state + integers(254)


def test_compact_vectors_are_written_out():
    years = compact("compact_intseq", item(np.array([3.0, 1990, 1])))
    labels = compact("deferred_string", integers(2) + years + item(np.array([0])))
    found = contents(rds({"years": years, "labels": labels}))
    assert (found["years"].array.tolist(), found["labels"].texts) == (
        [1990, 1991, 1992],
        ["1990", "1991", "1992"],
    )


def test_the_text_of_fortran_and_admb():
    found = contents(
        b'# made by ADMB\r\nstructure(list(a = c(1.5e+003, NA, -1.#IND, 2L), # note\n "b c" = 2:4, d = NULL,'
        b" e = list(1, 2), f = c(x = 1, y = 2)))"
    )
    np.testing.assert_array_equal(found["a"].array, [1500, np.nan, np.nan, 2])
    assert found["b c"].array.tolist() == [2, 3, 4]
    assert ("d" in found, len(found["e"]), found["f"].names) == (False, 2, ["x", "y"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'list(a = 1,\n b = system("touch x"))', r"Line 2: it calls system\(\).*nothing is evaluated"),
        (b"list(" * 60 + b")" * 60, "50 levels"),
        (b"list(a = 1:999999999)", "20,000,000 numbers"),
        (b"list(a = 1) list(b = 2)", "more after the end"),
        (rds(integers(19, 1) * 300 + integers(254)), "200 levels"),
        (rds(compact("compact_intseq", item(np.array([1e12, 1, 1])))), "100,000,000 numbers"),
        (rds(integers(14, 2**31 - 1)), "ends too early"),
        (rds(integers(255 | 5 << 8)), "refers to an object"),
        (rds(integers(16, 1, 14) + text("a")), "should start a text"),
        (b"RDA2\nA\n2\n", "ascii = TRUE"),
    ],
    ids=range(10),
)
def test_limits_and_damage_are_named(content, message):
    with pytest.raises(mse.InputError, match=message):
        contents(content)


def test_counts_and_unpacked_size_are_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(serialised, "MAX_ITEMS", 50)
    monkeypatch.setattr(text_format, "MAX_TOKENS", 50)
    monkeypatch.setattr(packed, "MAX_UNPACKED_BYTES", 10**6)
    many = {f"x{at}": 1.0 for at in range(60)}
    for content in (rds(many), dput(many).encode()):
        with pytest.raises(mse.InputError, match="limit of 50"):
            contents(content)
    for content, message in (
        (gzip.compress(bytes(2 * 10**6)), "limit of 1 MB"),
        (workspace(a=1.0)[:-9], "cut short"),
    ):
        (tmp_path / "a.rds").write_bytes(content)
        with pytest.raises(mse.InputError, match=message):
            packed.read_unpacked(tmp_path / "a.rds")


def test_a_data_object_gives_advice(command, tmp_path):
    slots = {
        "Year": 2001 + np.arange(4),
        "Cat": np.array([[10.0, 20, 30, 60]]),
        "Ind": np.array([[np.nan]]),
        "AddInd": np.array([[[4.0, 3, np.nan, 1]]]),
        "Mort": 0.2,
        "CV_Mort": 0.2,
        "class": "Data",
    }
    (tmp_path / "stock.rda").write_bytes(workspace(stock=WithAttributes(None, slots)))
    with pytest.warns(UserWarning, match="Index 1"):
        data = mse.read_data(tmp_path / "stock.rda")
    assert (data.m, data.index[-1], data.year[-1]) == (0.2, 1, 2004)
    assert '"AvC": 30' in command("advise", "stock.rda", "--mp", "AvC", "--json").out


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", ["cobia", "red_snapper", "swordfish"])
def test_openmses_own_data_objects(shared, name):
    data = mse.read_data(shared / f"data/fits/openmse-data/{name}.rda")
    expected = pd.read_csv(shared / "reference/fits.csv").query(f"file == 'openmse-data/{name}.rda'")
    for quantity, rows in expected.groupby("quantity"):
        np.testing.assert_allclose(getattr(data, quantity)[rows.year - data.year[0]], rows.value, rtol=1e-6)
