import codecs
import gzip
import json
import re
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from snapbench.errors import InputError
from snapbench.models import network_files

BUNDLED = Path(find_spec("pgmpy").origin).parent / "utils" / "example_models"

# The parents of `wet` are named against the order of the nodes, and its rows are shuffled.
BIF = """network garden {
}
variable rain {
  type discrete [ 2 ] { no, yes };
}
variable hose {
  type discrete [ 3 ] { off, half on, on };
}
variable wet {
  type discrete [ 2 ] { dry, soaked };
}
probability ( rain ) {
  table 0.8, 0.2;
}
probability ( hose ) {
  table 0.33, 0.33, 0.33;
}
probability ( wet | hose, rain ) {
  (on, yes) 0.1, 0.9;
  (off, no) 1.0, 0.0;
  (half on, yes) 0.2, 0.8;
  (on, no) 0.4, 0.6;
  (off, yes) 0.3, 0.7;
  (half on, no) 0.5, 0.5;
}
"""
SOAKED = [[0.0, 0.5, 0.6], [0.7, 0.8, 0.9]]

XMLBIF = """<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE BIF [ <!ELEMENT BIF ( NETWORK )*> ]>
<BIF VERSION="0.3"><NETWORK><NAME>garden</NAME>
<VARIABLE TYPE="nature"><NAME> rain </NAME><OUTCOME>no</OUTCOME><OUTCOME>yes</OUTCOME></VARIABLE>
<VARIABLE><NAME>hose</NAME><OUTCOME>off</OUTCOME><OUTCOME>half on</OUTCOME><OUTCOME>on</OUTCOME></VARIABLE>
<VARIABLE><NAME>wet</NAME><OUTCOME>dry</OUTCOME><OUTCOME>soaked</OUTCOME></VARIABLE>
<DEFINITION><FOR>wet</FOR><GIVEN>hose</GIVEN><GIVEN>rain</GIVEN>
<TABLE>1 0 0.3 0.7  0.5 0.5 0.2 0.80  0.4 0.6 0.1 0.9</TABLE></DEFINITION>
<DEFINITION><FOR>rain</FOR><TABLE>0.8 0.2</TABLE></DEFINITION>
<DEFINITION><FOR>hose</FOR><TABLE>0.33 0.33 0.33</TABLE></DEFINITION>
</NETWORK></BIF>
"""

HUGIN = """net
{
    node_size = (80 40);
}
node rain { label = "the node for 50% rain; states = {wet}"; states = ("no" "yes"); }
node hose { states = ("off" "half on" "on"); HR_Desc = "http://example.org"; }
node wet { position = (1 2); states = ("dry" "soaked"); }
potential (wet | hose rain)
{
    data = ((( 1 0 )   % hose=off rain=no
             ( 0.3 0.7 ))  % hose=off rain=yes
            (( 0.5 0.5 ) ( 0.2 0.80 )) (( 0.4 0.6 ) ( 1e-1 0.9 )));
}
potential ( rain | ) { data = ( 0.8 0.2 ); experience = 10; }
potential (hose) { model_data = 1; data = ( 0.33 0.33 0.33 ); }
"""

GAUSSIAN = json.dumps(
    {
        "nodes": ["y", "x"],
        "arcs": [["x", "y"]],
        "cpds": {
            "x": {"coefficients": {"(Intercept)": [1]}, "variance": [4], "parents": []},
            "y": {"coefficients": {"x": [-0.5], "(Intercept)": [3.0]}, "variance": [9.0], "parents": ["x"]},
        },
    }
)


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "network"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return network_files.read(path)

    return read


@pytest.mark.parametrize(
    "content",
    [
        BIF,
        gzip.compress(BIF.encode()),
        BIF.encode("utf-16"),
        codecs.BOM_UTF8 + BIF.replace("\n", "\r\n").encode(),
        ("// café\n" + BIF).replace("\n", "\r").encode("cp1252"),
        BIF.replace("\n", ""),
        BIF.replace("};\n", "};\n property url = http://example.org ; /* a } \n comment */"),
        BIF.replace("(on, no) 0.4", "default 0.4"),
    ],
    ids=["plain", "gzip", "utf-16", "bom", "code page", "one line", "comments", "default"],
)
def test_rows_are_matched_by_label_and_renormalised(read, content):
    model = read(content)
    assert model.names == ["rain", "hose", "wet"]
    assert model.states[1] == ["off", "half on", "on"]
    assert sorted(model.dag.directed_edges()) == [(0, 2), (1, 2)]
    np.testing.assert_allclose(model.tables[2][..., 1], SOAKED)
    np.testing.assert_allclose(model.tables[1], [1 / 3] * 3)


def test_the_older_dialect_with_quotes_and_a_flat_table(read):
    model = read(
        """network "old" { property "a; b" ; }
        variable "a, b" { type discrete[2] { "(0, 1]" "50%" }; }
        variable "c" { type discrete[2] { "t" "f" }; }
        probability ( "c" "a, b" ) { table 0.6 0.05 0.4 0.95 ; }
        probability ( "a, b" ) { table 0.15 0.85 ; }"""
    )
    assert (model.names, model.states[0]) == (["a, b", "c"], ["(0, 1]", "50%"])
    np.testing.assert_allclose(model.tables[1], [[0.6, 0.4], [0.05, 0.95]])


@pytest.mark.parametrize(
    "labels", [["[0,1]", "(1,2]", "(2,3]"], ["(0, 1]", "(1, 2]", "more"], ["0,5", "1,5", "a,b,c"]]
)
def test_state_names_may_hold_commas(read, labels):
    renamed = dict(zip(["off", "half on", "on"], labels, strict=True))
    model = read(re.sub(r"\b(off|half on|on)\b", lambda match: renamed[match[0]], BIF))
    assert model.states[1] == labels
    np.testing.assert_allclose(model.tables[2][..., 1], SOAKED)


# The second bytes of these letters are braces and bars.
@pytest.mark.parametrize(
    ("encoding", "pairs"), [("cp932", b"\x96{\x83|"), ("gbk", b"\x81}\xb0|"), ("big5", b"\xa5|\xa4}")]
)
def test_a_multi_byte_code_page_is_read(read, encoding, pairs):
    word = pairs.decode(encoding)
    text = BIF.replace("hose", word).replace("soaked", word[::-1])
    np.testing.assert_allclose(read(text.encode(encoding)).tables[2][..., 1], SOAKED)
    with pytest.raises(InputError, match=r"sums to 0\.9.*not UTF-8"):
        read(text.replace("0.4, 0.6", "0.4, 0.5").encode(encoding))


@pytest.mark.parametrize(
    "content",
    [
        XMLBIF,
        XMLBIF.replace("<BIF ", '<BIF xmlns="urn:example" ').replace("DEFINITION", "PROBABILITY"),
        XMLBIF.replace("UTF-8", "Shift_JIS").replace("garden", "庭").encode("shift_jis"),
        XMLBIF.encode("utf-16"),
        HUGIN,
        HUGIN.replace("\n", "\r\n").replace("node ", "discrete node\t"),
    ],
    ids=["xmlbif", "namespace", "declared encoding", "utf-16", "hugin", "hugin on windows"],
)
def test_xmlbif_and_hugin_give_the_model_that_bif_gives(read, content):
    model, expected = read(content), read(BIF)
    assert (model.names, model.states, model.dag) == (expected.names, expected.states, expected.dag)
    for ours, theirs in zip(model.tables, expected.tables, strict=True):
        np.testing.assert_allclose(ours, theirs)


def test_what_pgmpy_saves_as_xmlbif_and_hugin_is_the_network_in_bif(read):
    from pgmpy.readwrite import BIFReader, NETWriter, XMLBIFWriter

    def by_name(model, name):
        node = model.names.index(name)
        parents = [model.names[parent] for parent in sorted(model.dag.parents[node])]
        return model.tables[node].transpose(*np.argsort(parents), len(parents))

    text = gzip.decompress((BUNDLED / "survey.bif.gz").read_bytes()).decode()
    expected, theirs = read(text), BIFReader(string=text).get_model()
    for writer in (XMLBIFWriter, NETWriter):
        model = read(str(writer(theirs)))
        for name in expected.names:
            np.testing.assert_allclose(by_name(model, name), by_name(expected, name))


def test_a_files_text_reaches_neither_other_files_nor_python(read, tmp_path):
    other, made = tmp_path / "other.txt", tmp_path / "made"
    other.write_text('<!ENTITY word "leaked">')
    inside = f'<!DOCTYPE BIF [<!ENTITY word SYSTEM "{other.as_uri()}">]>'
    for doctype in (inside, f'<!DOCTYPE BIF SYSTEM "{other.as_uri()}">'):
        with pytest.raises(InputError, match="entit"):
            read(re.sub("<!DOCTYPE.*", doctype, XMLBIF).replace("dry", "&word;"))
    code = f"open('{made}','w')"
    for text in (XMLBIF, HUGIN):
        assert read(text.replace("dry", code)).states[2][0] == code
        with pytest.raises(InputError, match="not a list of numbers"):
            read(text.replace("0.8 0.2", code))
    assert not made.exists()


def test_a_gaussian_variance_becomes_a_deviation(read):
    model = read(GAUSSIAN)
    assert (model.names, model.weights) == (["y", "x"], {(1, 0): -0.5})
    assert (list(model.intercepts), list(model.deviations)) == ([3, 1], [3, 2])


@pytest.mark.parametrize(
    ("text", "old", "new", "cause"),
    [
        (BIF, "(on, no)", "(onn, no)", "line 18, probability ( wet | hose, rain ): unknown hose state 'onn'"),
        (BIF, "(on, no)", "(on, yes)", "row (on, yes) is given twice"),
        (BIF, "(on, no) 0.4, 0.6;", "", "row (on, no) is missing"),
        (BIF, "(on, no)", "(on)", "names 1 states for 2 parents"),
        (BIF, "0.4, 0.6", "0.4, 0.5", "row (on, no) sums to 0.9"),
        (BIF, "0.4, 0.6", "-0.4, 1.4", "negative"),
        (BIF, "0.8, 0.2", "nan, 0.2", "non-finite"),
        (BIF, "0.8, 0.2", "0,8, 0,2", "4 probabilities instead of 2"),
        (BIF, "0.8, 0.2", "high, low", "not a list of numbers"),
        (BIF, "[ 3 ]", "[ 4 ]", "declares 4 states but lists 3"),
        (BIF, "dry, soaked", "dry, dry", "lists a state twice"),
        (BIF, "discrete [ 3 ]", "continuous", "expected one line"),
        (BIF, "variable wet", "variable rain", "declared twice"),
        (BIF, "| hose", "| house", "did you mean 'hose'"),
        (BIF, "( hose ) {\n  table 0.33, 0.33, 0.33", "( rain ) { table 1, 0", "already has"),
        (BIF, "( rain ) {\n  table", "( rain | wet ) { default", "cycle: rain -> wet -> rain"),
        (BIF, "( rain ) {\n  table", "( rain | rain ) { default", "names a variable twice"),
        (BIF, BIF[BIF.index("probability ( wet") :], "", "'wet' has no probability block"),
        (BIF, "0.5, 0.5;\n}", "0.5", "line 18: 'probability ( wet"),
        (BIF, BIF, "hello\n", "BIF, XMLBIF, Hugin or pgmpy's Gaussian JSON"),
        (BIF, BIF, "<?xml version='1.0'?>", "XML"),
        (BIF, BIF, " \n", "empty"),
        (BIF, "dry, soaked", "dry, or so, soaked", "holds a comma, put it in double quotes"),
        (XMLBIF, '"nature"', '"decision"', "'rain' is a decision variable"),
        (XMLBIF, "0.8 0.2", "0.8", "variable 'rain': '0.8' holds 1 probabilities instead of 2"),
        (XMLBIF, "0.4 0.6", "0.4 0.5", "variable 'wet': the row (on, no) sums to 0.9"),
        (XMLBIF, "<GIVEN>hose", "<GIVEN>house", "did you mean 'hose'"),
        (XMLBIF, "<FOR>hose", "<FOR>rain", "given twice"),
        (XMLBIF, XMLBIF, "<smile><nodes/></smile>", "<smile> holds 0 XMLBIF networks"),
        (HUGIN, "node wet", "continuous node wet", "'continuous node wet'; only discrete"),
        (HUGIN, "data = ( 0.8 0.2 );", "", "potential ( rain | ) has no table"),
        (HUGIN, "0.33 ); }", "", "line 15 does not start a complete Hugin block"),
        (HUGIN, HUGIN[HUGIN.index("potential (hose") :], "", "'hose' has no probability block"),
        (GAUSSIAN, "[9.0]", "[0]", "variance of 'y' is 0"),
        (GAUSSIAN, "[-0.5]", "[NaN]", "coefficient 'x' in the entry of 'y' must be one finite number"),
        (GAUSSIAN, '"parents": ["x"]', '"parents": []', "has coefficients for ['x']"),
        (GAUSSIAN, '[["x", "y"]]', '[["y", "x"]]', """'x' -> 'y' is in "cpds" but not in "arcs\""""),
        (GAUSSIAN, '["y", "x"]', '["y", "x", "z"]', '"cpds" has no "z"'),
        (GAUSSIAN, '["y", "x"]', '["y", "x", "x"]', "holds 'x' twice"),
        (GAUSSIAN, '"x": [-0.5]', '"x": [1], "x": [2]', "holds 'x' twice"),
        (GAUSSIAN, "}}}", "}", "not valid JSON"),
        (GAUSSIAN, GAUSSIAN, "[1]", 'has no "nodes"'),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_gets_its_cause_named(read, text, old, new, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read(text.replace(old, new))


def test_a_missing_damaged_or_huge_file_is_refused(read, tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"absent\.bif: cannot be read"):
        network_files.read(tmp_path / "absent.bif")
    with pytest.raises(InputError, match="gzip archive is damaged"):
        read(gzip.compress(BIF.encode())[:-20])
    monkeypatch.setattr(network_files, "MAX_BYTES", 100)
    with pytest.raises(InputError, match="limit"):
        read(gzip.compress(BIF.encode()))


def test_every_bundled_bif_file_is_read():
    sizes = {}
    for path in BUNDLED.glob("*.bif.gz"):
        model = network_files.read(path)
        sizes[path.name.split(".")[0]] = (len(model.names), len(list(model.dag.directed_edges())))
    assert sizes.items() >= {"andes": (223, 338), "diabetes": (413, 602), "munin": (1041, 1397)}.items()


def test_discrete_tables_match_pgmpy():
    from pgmpy.readwrite import BIFReader

    path = BUNDLED / "child.bif.gz"
    ours = network_files.read(path)
    theirs = BIFReader(string=gzip.decompress(path.read_bytes()).decode()).get_model()
    for node, name in enumerate(ours.names):
        cpd = theirs.get_cpds(name)
        axes = [ours.names[each] for each in [*sorted(ours.dag.parents[node]), node]]
        assert ours.states[node] == cpd.state_names[name]
        expected = cpd.values.transpose([cpd.variables.index(each) for each in axes])
        np.testing.assert_allclose(ours.tables[node], expected, atol=1e-6)


@pytest.mark.parametrize("name", ["magic-niab", "magic-irri", "ecoli70", "arth150"])
def test_gaussian_networks_match_pgmpy(name):
    from pgmpy.models import LinearGaussianBayesianNetwork

    ours = network_files.read(BUNDLED / f"{name}.json")
    theirs = LinearGaussianBayesianNetwork.load(str(BUNDLED / f"{name}.json"))
    for node, variable in enumerate(ours.names):
        cpd = theirs.get_cpds(variable)
        slopes = {ours.names[parent]: ours.weights[parent, node] for parent in ours.dag.parents[node]}
        assert slopes == dict(zip(cpd.evidence, cpd.beta[1:], strict=True))
        assert (ours.intercepts[node], ours.deviations[node]) == pytest.approx((cpd.beta[0], cpd.std))
