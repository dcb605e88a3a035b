"""One network, as each program saves it, and the files that must not pass for it."""

import bz2
import contextlib
import gzip
import io
import random
import warnings
import zipfile

import networkx as nx
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import scipy.io

from wd_mesa import InputError, InputWarning, read_network
from wd_mesa.profiles import read_profile

pytestmark = pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")

# A triangle with a tail, in which no two nodes can be swapped but the first two.
NAMED = {"KaLu", "KaMo", "LuMo", "MoNi"}
NUMBERED = {"12", "13", "23", "34"}
SQUARE = "0,1,1,0\n1,0,1,0\n1,1,0,1\n0,0,1,0\n"
ROWS = "Ka,0,1,1,0\nLu,1,0,1,0\nMo,1,1,0,1\nNi,0,0,1,0\n"
PAIRS = "Ka,Lu\nKa,Mo\nLu,Mo\nMo,Ni\n"
SPACED = PAIRS.replace(",", " ")
MARKET = "%MatrixMarket matrix "
LABELS = "LABELS:\nKa\nLu\nMo\nNi\n"
VERTICES = '*Vertices 4\n1 "Ka" 0.1 0.2 0.5\n2 "Lu"\n3 Mo ic Red\n4 "Ni"\n'
GEXF = """<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://gexf.net/1.3" version="1.3" xmlns:viz="http://gexf.net/1.3/viz">
<graph defaultedgetype="undirected" mode="static"><nodes>
<node id="0" label="Ka"><viz:color hex="#FF7700"/></node><node id="1" label="Lu"/>
<node id="2" label="Mo"/><node id="3" label="Ni"/></nodes><edges>
<edge source="0" target="1" type="directed"/><edge source="0" target="2" weight="2.0"/>
<edge source="1" target="2"/><edge source="2" target="3"/><edge source="3" target="2"/>
<edge source="0" target="3" weight="0.0"/></edges></graph></gexf>"""
GML = """Creator "igraph version 0.10"\nVersion 1\ngraph\n[\n  directed 1
  node [ id 0 name "Ka" x 1e-05 ] node [ id 1 name "Lu" ] node [ id 2 name "Mo" ]
  node\n  [\n    id 3\n    name "Ni"\n    x NaN\n  ]
  edge [ source 0 target 1 ] edge [ source 0 target 1 ] edge [ source 0 target 2 value 3 ]
  edge [ source 1 target 2 ] edge [ source 2 target 3 ] edge [ source 0 target 3 value 0 ]\n]"""


def read(text, **options):
    return read_network(text if isinstance(text, bytes) else text.encode(), **options)


def edges_of(network):
    return {"".join(sorted(network.nodes[end] for end in link)) for link in network.links}


def each_row(text, form):
    return "".join(form.format(line, k=k) + "\n" for k, line in enumerate(text.splitlines(), 1))


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("edge list", PAIRS),
        ("edge list", PAIRS.replace(",", " -> ")),
        ("edge list", PAIRS.replace(",", ",,")),
        ("edge list", "from,to,sex\nKa,Lu,F\nKa,Mo,M\nLu,Mo,F\nMo,Ni,M"),
        ("edge list", "from,to,tie\nKa,Lu,kin\nKa,Mo,kin\nLu,Mo,work\nMo,Ni,work"),
        ("edge list", "from,to,weight\n" + each_row(PAIRS, "{},2") + "Total,,8\nSource: a poll"),
        ("edge list", "from,to,weight\nKa,Lu,\nKa,Mo,2\nLu,Mo,NA\nMo,Ni,1\nKa,Ni,0"),
        ("edge list", '"V1","V2"\n' + PAIRS),
        ("edge list", '"","from","to"\n' + each_row(PAIRS, '"{k}",{}')),
        ("edge list", '"V1" "V2"\n' + each_row(SPACED, '"{k}" {}')),
        ("edge list", ",0,1\n" + each_row(PAIRS, "{k},{}")),
        ("edge list", "Class 4,,,\n\n,,Ego,Alter\n" + each_row(PAIRS, ",,{}")),
        ("edge list", "Id,Source,Target,Type,Weight\n" + each_row(PAIRS, "{k},{},Undirected,1")),
        ("edge list", "Source,Target,Type,Id,Label,timeset\n" + each_row(PAIRS, "{},Mixed,0,,")),
        ("edge list", "who,whom,likes\n" + each_row(PAIRS, "{},TRUE") + "Ka,Ni,FALSE\n"),
        ("edge list", "ego,alter,friend\n" + each_row(PAIRS, "{},yes") + "Ka,Ni,no\nLu,Ni,NA"),
        ("edge list", "person1,person2,from,to\n" + each_row(PAIRS, "{},2001,2009")),
        ("edge list", "from_id,from_name,to_name,to_id\n1,a,b,2\n1,a,c,3\n2,b,c,3\n3,c,d,4"),
        ("edge list", "Var1,Var2,Freq\n" + each_row(PAIRS, "{},{k}") + "Ka,Ni,0\n"),
        ("edge list", each_row(PAIRS, "{},2020-01-0{k}")),
        ("edge list", each_row(SPACED, "{} {{'weight': 2}}") + "Ka Ni {'weight': 0}"),
        ("edge list", each_row(SPACED, "{} 0,{k}")),
        ("edge list", "1 2\n1 3 # close\n2\t3\n3 4\n"),
        ("edge list", "# Nodes: 4 Edges: 4\n# FromNodeId\tToNodeId\n1\t2\n1\t3\n2\t3\n3\t4\n"),
        ("edge list", "% sym positive\n% 4 4 4\n1 2 1 1300\n1 3 -1 1400\n2 3 5 1500\n3 4 1 1600\n"),
        ("edge list", "1,2,5,1300000000\n2,3,1,1300000500\n3,1,2,1300000900\n4,3,1,1300000901"),
        ("edge list", "ego,alter,tie\n1,2,1\n1,3,1\n1,4,0\n2,3,1\n2,4,0\n3,4,1\n"),
        ("edge list", "source,target,time\n1,2,0\n1,3,0\n2,3,1\n3,4,2\n"),
        ("edge list", "1,2,1\n1,3,1\n1,4,0\n2,3,1\n2,4,0\n3,4,1\n"),
        ("edge list", "from,to\n1,2.0\n1,3.0\n2,3.0\n3,4.0\n4,\n"),
        ("matrix", SQUARE),
        ("matrix", SQUARE.replace(",", " ").replace("1", "1.0e+00")),
        ("matrix", "4\n" + SQUARE.replace(",", "\t")),
        ("matrix", "0\n1 0\n1 1 0\n0 0 1 0\n"),
        ("matrix", "Ka,Lu,Mo,Ni\n" + SQUARE),
        ("matrix", ROWS),
        ("matrix", "Class 4\n,,,Ka,Lu,Mo,Ni\n" + each_row(ROWS, ",,{}")),
        ("matrix", ",Ka,Lu,Mo,Ni\n" + ROWS),
        ("matrix", "Who likes whom\n\nname,Ka,Lu,Mo,Ni\n" + ROWS),
        ("matrix", "ID,Ka,Lu,Mo,Ni\n" + "\n".join(ROWS.split()[::-1])),
        ("matrix", '"Ka" "Lu" "Mo" "Ni"\n' + ROWS.replace(",", " ")),
        ("matrix", ",V1,V2,V3,V4\n" + ROWS),
        ("matrix", ";Ka;Lu;Mo;Ni\n" + ROWS.replace(",", ";").replace("1", "0,5")),
        ("matrix", ",Ka,Lu,Mo,Ni\n" + ROWS.replace("0", "").replace("1", "x")),
        ("matrix", ",Ka,Lu,Mo,Ni\nKa,-,1,1,0\nLu,,-,1,0\nMo,,,-,1\nNi,,,,NA\n"),
        ("matrix", ",Ka,Lu,Mo,Ni\n" + ROWS.replace("0", "FALSE").replace("1", "TRUE")),
        ("matrix", '"","V1","V2","V3","V4"\n' + each_row(SQUARE, '"{k}",{}')),
        ("matrix", ",X1,X2,X3,X4\n" + each_row(SQUARE, "{k},{}")),
        ("matrix", "0,1,2,3,4\n" + each_row(SQUARE, "{k},{}")),
        ("matrix", "1,2,3,4\n" + SQUARE),
        ("matrix", ",Ka,Lu,Mo,Ni,Total\n" + each_row(ROWS, "{},2") + "Total,2,2,3,1,8"),
        ("adjacency list", "Ka Lu Mo\nLu Mo\nMo Ni\n"),
        ("adjacency list", "Ka: Lu, Mo\nLu: Mo\nMo: Ni\nNi:\n"),
        ("adjacency list", "Ka;Lu;Mo\nLu;Ka;Mo\nMo;Ka;Lu;Ni\nNi;Mo\n"),
        ("adjacency list", "# GMT Mon\n# \n1 2 3\n2 3\n3 4\n4\n"),
        ("adjacency list", "name,friend1,friend2\nKa,Lu,Mo\nLu,Mo,\nMo,NA,Ni\nNi,,\n"),
        ("Pajek", VERTICES + "*Edges\n1 2\n1 3 2.5 c Blue\n2 3\n3 4\n1 4 0\n"),
        ("Pajek", "% a\n*Network class\n" + VERTICES + "*arcs\n1 2 1\n3 1 1\n*edges\n2 3\n3 4\n"),
        ("Pajek", VERTICES + "*Edgeslist\n1 2 3\n3 2 4\n"),
        ("Pajek", VERTICES + '*Arcslist\n1 2 3\n*Arcs :2 "likes"\n3 2\n3 4\n'),
        ("Pajek", VERTICES + "*Matrix\n" + SQUARE.replace(",", " ")),
        ("Pajek", "*Vertices 4\n*Edges\n1 2\n1 3\n2 3\n3 4\n*Partition a\n*Vertices 4\n1\n1\n2\n2"),
        ("Market", "%%MatrixMarket matrix coordinate pattern symmetric\n4 4 4\n2 1\n3 1\n3 2\n4 3"),
        ("Market", MARKET + "coordinate real general\n4 4 5\n1 2 .5\n1 3 1\n2 3 1\n3 4 1\n1 4 0"),
        ("Market", MARKET + "array integer general\n4 4\n" + SQUARE.replace(",", "\n")),
        ("DL", f"DL\nN=4\nFORMAT = FULLMATRIX\nROW {LABELS}COLUMN {LABELS}DATA:\n{SQUARE}"),
        ("DL", "dl n=4 format=edgelist1\nlabels embedded:\ndata:\n" + PAIRS + "ka ni 0"),
        ("DL", "dl n = 4, format = nodelist1\nlabels:\nKa,Lu,Mo,Ni\ndata:\n1 2 3\n3 2 4\n"),
        ("DL", "dl n=4\nlabels embedded\ndata:\nKa Lu Mo Ni\n" + ROWS),
        ("GEXF", GEXF),
        ("GML", GML),
    ],
)  # fmt: skip
def test_each_form_gives_the_same_network(kind, text):
    network = read(text)
    assert edges_of(network) == (NAMED if "Ka" in text else NUMBERED)
    assert network.description.endswith(f"{kind}: 4 nodes, 4 edges.")


def saved(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


WRITERS = {
    "edge list": lambda graph, file: nx.write_edgelist(graph, file),
    "weighted": lambda graph, file: nx.write_weighted_edgelist(graph, file, delimiter=","),
    "table": lambda graph, file: nx.to_pandas_edgelist(graph).to_csv(file),
    "adjacency list": nx.write_adjlist,
    "matrix": lambda graph, file: nx.to_pandas_adjacency(graph).to_csv(file, sep=";", decimal=","),
    "workbook": lambda graph, file: nx.to_pandas_adjacency(graph).to_excel(file),
    "Stata": lambda graph, file: nx.to_pandas_edgelist(graph).to_stata(file, write_index=False),
    "GML": nx.write_gml,
    "GraphML": nx.write_graphml,
    "GEXF": nx.write_gexf,
    "Pajek": nx.write_pajek,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_random_graphs_come_back_as_networkx_and_pandas_wrote_them(kind):
    rng, refusals = random.Random(1), []
    for _ in range(40):
        graph = nx.gnm_random_graph(rng.randrange(3, 12), rng.randrange(2, 20), rng.randrange(999))
        form = rng.choice(["{}", "1{}", "p{}"])
        graph = nx.relabel_nodes(graph, {node: form.format(node) for node in graph})
        for *_, data in graph.edges(data=True):
            data["weight"] = rng.choice([1, 2, 3, 0.5])
        try:
            network = read(saved(lambda file, graph=graph: WRITERS[kind](graph, file)))
        except InputError as error:
            refusals.append(str(error))
            continue
        assert edges_of(network) == {"".join(sorted(edge)) for edge in graph.edges}
    assert all("--network-format" in message for message in refusals)
    assert len(refusals) < 3


def typed_at_random(rng):
    """An edge list as somebody might type it, with its edges and its number of nodes."""
    graph = nx.gnm_random_graph(rng.randrange(3, 14), rng.randrange(2, 16), rng.randrange(999))
    mark = rng.choice([" ", ",", ";", "\t", ", ", "  "])
    forms = ["{}", "10{}", "v{}", "Name{}", "letter", *["Person {}"] * (mark.strip(" ") != "")]
    form, weights = rng.choice(forms), rng.choice([[], [], "1", "12345", ["0.5", "1.25"]])
    names = ["ijuvabcxyfnte"[k] if form == "letter" else form.format(k) for k in graph]
    pairs = [[names[end] for end in rng.sample(edge, 2)] for edge in graph.edges]
    rows = [pair + rng.sample(weights, len(weights[:1])) for pair in rng.sample(pairs, len(pairs))]
    rows += [[names[node]] for node in nx.isolates(graph) if rng.random() < 0.3]
    size = len({cell for row in rows for cell in row[:2]})
    if header := rng.choice([[], [], ["source", "target"], ["V1", "V2"], ["who", "whom"]]):
        rows[:0] = [["My friends"]] * rng.randrange(2) + [header + ["weight"] * bool(weights)]
    return "\n".join(map(mark.join, rows)), {"".join(sorted(pair)) for pair in pairs}, size


def test_no_way_of_typing_an_edge_list_changes_it_silently():
    rng, right = random.Random(4), 0
    for _ in range(1500):
        text, edges, size = typed_at_random(rng)
        with warnings.catch_warnings(record=True) as caught, contextlib.suppress(InputError):
            warnings.simplefilter("always")
            network = read(text)
            is_right = (edges_of(network), network.size) == (edges, size)
            assert is_right or any("--network-" in str(each.message) for each in caught), text
            right += is_right
    assert right > 1350


def test_a_sparse_matrix_keeps_its_isolated_node():
    matrix = nx.to_scipy_sparse_array(nx.union(nx.path_graph(4), nx.empty_graph([9])))
    network = read(saved(lambda file: scipy.io.mmwrite(file, matrix)))
    assert (network.size, edges_of(network)) == (5, {"12", "23", "34"})


def test_nominations_in_spss_leave_out_the_declared_codes(tmp_path):
    table = pd.DataFrame({"pupil": [1, 2, 3, 9], "friend1": [2, 3, 4, 9], "friend2": [3, 9, 9, 9]})
    pyreadstat.write_sav(table, tmp_path / "a.sav", missing_ranges={name: [9] for name in table})
    assert edges_of(read_network(tmp_path / "a.sav")) == NUMBERED


def zipped(data):
    def write(file):
        with zipfile.ZipFile(file, "w") as archive:
            archive.writestr("readme.html", "About")
            archive.writestr("a/edges", data)

    return saved(write)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, zipped])
@pytest.mark.parametrize("text", [PAIRS, GML, GEXF], ids=["edges", "GML", "GEXF"])
def test_packed_files(pack, text):
    assert edges_of(read(pack(text.encode()))) == NAMED


def test_encodings():
    text = "from\tto\nŁucja\tBo\n"
    assert read(text.encode("utf-16")).nodes == ("Łucja", "Bo")
    with pytest.warns(InputWarning, match="--network-encoding cp1250"):
        read(text.encode("cp1250"))
    assert read(text.encode("cp1250"), encoding="cp1250").nodes == ("Łucja", "Bo")
    declared = GEXF.replace("UTF-8", "windows-1250").replace("Ka", "Łucja")
    assert read(declared.encode("cp1250")).nodes[0] == "Łucja"


def test_a_sheet_of_names_is_not_passed_over_for_one_of_numbers():
    book = openpyxl.Workbook()
    book.active.append([30, 41])
    ties = book.create_sheet("ties")
    for line in ["from,to", *PAIRS.split()]:
        ties.append([None, *line.split(",")])
    with pytest.raises(InputError, match=r"'Sheet', 'ties'.*--network-sheet"):
        read(saved(book.save))
    assert edges_of(read(saved(book.save), sheet="ties", columns=[2, 3])) == NAMED


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("0 1 2\n1 0 3\n2 3 0\n", {"matrix": {"12", "13", "23"}, "edges": {"01"}}),
        ("1 2 3\n2 3 4\n", {"edges": {"12", "23"}, "adjacency-list": {"12", "13", "23", "24"}}),
        ("1 2 7\n2 3\n", {"edges": {"12", "23"}, "adjacency-list": {"12", "17", "23"}}),
        ("a b friend\nb c foe\n", {"edges": {"ab", "bc"}}),
        ("Al,1\nBo,2\nCy,1\n", {"edges": {"1Al", "2Bo", "1Cy"}}),
    ],
)
def test_a_file_that_can_be_read_in_two_ways_names_the_flag(text, readings):
    for layout, edges in readings.items():
        with pytest.raises(InputError, match=f"--network-format {layout}"):
            read(text)
        assert edges_of(read(text, format=layout)) == edges


def test_a_column_of_zeros_that_may_be_the_tie_is_asked_about():
    text = "ego,alter,same_class,knows\n1,2,0,1\n2,3,1,1\n1,3,1,0\n"
    with pytest.raises(InputError, match='--network-columns "ego,alter,same_class"'):
        read(text)
    assert edges_of(read(text, columns="ego,alter,knows")) == {"12", "23"}
    assert edges_of(read(text, columns="ego,alter")) == {"12", "23", "13"}


@pytest.mark.parametrize(
    ("text", "warning", "options", "size"),
    [
        ("who,whom\n" + PAIRS, "--network-header 1", {"header": 1}, 4),
        ("5 4\n0 1\n1 2\n2 3\n3 4\n", "may count the nodes", {"header": 1}, 5),
        ("from to\n3 1 2\n7 2 3\n", "one cell fewer", {"columns": "2,3"}, 3),
        ("4\n0 1\n1 2\n2 3\n", "may count the nodes", {"header": 1}, 4),
        ("1 1 2\n2 1 3\n3 2 3\n4 1 2\n5 3 4\n", "or times", {"columns": "2,3"}, 4),
        ("wave,kid,mate\n1,2,3\n1,3,4\n", "'wave' and 'kid'", {"columns": "2,3"}, 3),
        ("Ann Lee Bo\nBo Cy\n", "each word as a node", {"format": "adjacency-list"}, 4),
    ],
)
def test_every_guess_is_announced_until_a_flag_settles_it(text, warning, options, size):
    with pytest.warns(InputWarning, match=warning):
        read(text)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert read(text, **options).size == size


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (ROWS + "Pa,1,0,0,0\nQi,0,1,0,0\n", {}, "6 rows of up to 5 cells"),
        (",e1,e2,e3\nKa,1,0,1\nLu,0,1,1\n", {}, "2 rows of up to 4 cells"),
        (",Pa,Qi,Ro,Su\n" + ROWS, {}, "same names"),
        ("name,opinion\nKa,0.3\nLu,0.5\n", {}, "Line 2 .* no edge"),
        ("1,0.3\n2,0.5\n3,0.1\n", {}, "Line 1 .* no edge"),
        ("Ann Lee Bo Wu\nAnn Lee Cy Li\n", {}, "commas if names have spaces"),
        ("from to\nAnn Lee Bo\nCy Bo\n", {}, "commas if names have spaces"),
        ("from,to,weight\n1,2,1\n2,3,oops\n1,3,2\n", {}, "Line 3 .* no edge"),
        ("from,to,tie\n1,2,kin\n2,3,none\n1,3,work", {}, "'kin'.*--network-columns 1,2"),
        ("1\n2\n3\n", {}, "no edges"),
        ("Id,Label\n0,Ka\n1,Lu\n2,Mo\n", {}, "no edge"),
        ("[(0, 1), (1, 2)]", {}, "no edge"),
        ("\n".join(nx.generate_multiline_adjlist(nx.karate_club_graph())), {}, "multiline"),
        ("% bip unweighted\n1 1\n1 2\n", {}, "two-mode"),
        ('{"nodes": [], "links": []}', {}, "JSON"),
        ("digraph {\na -> b\n}", {}, "DOT"),
        ("p edge 3 2\ne 1 2\ne 2 3\n", {}, "DIMACS"),
        (VERTICES + "*Edges\n0 1\n", {}, "line 7, '0' is no vertex"),
        (VERTICES + "*Matrix\n0 1\n", {}, "2 cells for 4 nodes"),
        (VERTICES + "*Edges\n1 2\n*Network b\n" + VERTICES, {}, "several networks"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 3\n", {}, "square"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 3\n", {}, "Can't read"),
        ("dl n=2 nm=2\ndata:\n0 1 1 0 0 0 0 0", {}, "one square matrix"),
        (GML, {"format": "matrix"}, "Leave out --network-format"),
        (PAIRS, {"format": "matrix"}, "is no matrix"),
        (PAIRS, {"format": "list"}, "Allowed: edges, matrix"),
        (PAIRS, {"columns": "1,3"}, "from 1 to 2"),
        (PAIRS, {"nodes": "label"}, "Allowed: id"),
        (PAIRS, {"sheet": 1}, "Leave out --network-sheet"),
        # Small files that declare, or would unfold to, more than the limits.
        ("*Vertices 9000000000\n*Edges\n1 2\n", {}, "limit is 2,000,000"),
        ("%%MatrixMarket matrix coordinate pattern general\n9 9 9000000000\n", {}, "limit is"),
        ("%%MatrixMarket matrix array real general\n900000 900000\n1\n", {}, "holds fewer"),
        ('<!DOCTYPE a [<!ENTITY e "Ka">]><graphml>&e;</graphml>', {}, "never expanded"),
        (GEXF.replace("<gexf", '<!DOCTYPE a [<!ENTITY e "Ka">]><gexf'), {}, "never expanded"),
    ],
)
def test_what_is_no_such_network_is_refused(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("namespace", "key"),
    [
        ("xmlns/graphml", 'attr.name="view" attr.type="double"'),  # NetLogo
        ("xmlns", "attr.name='view' attr.type='String'"),  # Mathematica
        ("xmlns", ""),
    ],
)
def test_graphml_as_other_programs_write_it(namespace, key):
    nodes = "".join(f'<node id="t{k}"><data key="view">0.{k}</data></node>' for k in (1, 2, 6))
    text = f"""<graphml xmlns="http://graphml.graphdrawing.org/{namespace}">
    <key id="view" for="node" {key}/><graph edgedefault="undirected">{nodes}
    <edge source="t1" target="t2"/><edge source="t2" target="t6"/></graph></graphml>"""
    assert edges_of(read(text)) == {"t1t2", "t2t6"}
    assert read_profile(text.encode(), "view").opinions.tolist() == [0.1, 0.2, 0.6]


def test_gml_may_have_bare_words_for_values():
    text = """graph [ Creator Gephi # a comment
    node [ id 1 name Ka ] node [ id 2 name "Lu x 1e5" x 1e-05 ] edge [ source 1 target 2 ] ]"""
    assert edges_of(read(text)) == {"KaLu x 1e5"}


def test_damaged_files_never_crash():
    rng, count = random.Random(2), 0
    table = pd.read_csv(io.StringIO(PAIRS)).to_csv()
    texts = [PAIRS, ROWS, SQUARE, ",Ka,Lu,Mo,Ni\n" + ROWS, table, "1 2 3\n2 3\n3\n", GML]
    for _ in range(3000):
        data = bytearray(rng.choice(texts).encode()[: rng.choice([999, rng.randrange(1, 40)])])
        for _ in range(rng.randrange(5)):
            data.insert(rng.randrange(len(data) + 1), rng.choice(b'",,;\t \n\n#.-01:{}\xb2'))
        options = rng.choice([{}, {}, {"header": 1}, {"format": "matrix"}, {"format": "adjlist"}])
        try:
            network = read(bytes(data), **options)
        except InputError:
            continue
        assert network.links.max(initial=0) < network.size
        count += 1
    assert count > 300
