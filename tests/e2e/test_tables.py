"""Edge tables as people save and type them."""

import csv
import io

import pytest
from harness import edge_text, igraph_cores, lines, parse_cores, random_edges

pytestmark = pytest.mark.sanitized
NUMBERS = random_edges(30, 120)
WORDS = ["Zoë", "New York", "東京", "Москва", "o'neil", "007", "x-1"]
LABELS = [tuple(f"{WORDS[end % 7]}{end}" for end in edge) for edge in NUMBERS]


def table(edges, header=("Source", "Target", "Weight"), row=lambda i, a, b: (a, b, 0.5), **style):
    file = io.StringIO()
    csv.writer(file, **{"lineterminator": "\n", **style}).writerows(
        [header, *(row(i, *edge) for i, edge in enumerate(edges))]
    )
    return file.getvalue()


SAVED = {
    "clean": table,
    "semicolons-and-decimal-commas": lambda edges: table(edges, delimiter=";").replace("0.5", "0,5"),
    "tabs": lambda edges: table(edges, delimiter="\t"),
    "bars": lambda edges: table(edges, delimiter="|"),
    "spaces": lambda edges: table(edges, delimiter=" "),
    "all-quoted": lambda edges: table(edges, quoting=csv.QUOTE_ALL),
    "byte-order-mark": lambda edges: table(edges).encode("utf-8-sig"),
    "utf-16": lambda edges: table(edges, delimiter="\t", lineterminator="\r\n").encode("utf-16"),
    "utf-16-without-mark": lambda edges: table(edges).encode("utf-16-be"),
    "bare-cr-and-no-last": lambda edges: table(edges, lineterminator="\r")[:-1],
    "empty-rows": lambda edges: table(edges, lineterminator="\n\n,,\n"),
    "title": lambda edges: "Friends, 2024 export\n,,\n" + table(edges),
    "excel-separator-line": lambda edges: "sep=;\n" + table(edges, delimiter=";"),
    "upper-case-header": lambda edges: table(edges, ("FROM", "TO", "W")),
    "unknown-header": lambda edges: table(edges, ("who", "whom", "how much")),
    "columns-elsewhere": lambda edges: table(edges, ("weight", "dst", "src"), lambda i, a, b: (i, b, a)),
    "pandas-index": lambda edges: table(edges, ("", "0", "1"), lambda i, a, b: (i, a, b)),
    "padding": lambda edges: table(edges, lineterminator=" \n").replace(",", " , "),
    "notes-over-two-lines": lambda edges: table(edges, row=lambda i, a, b: (a, b, 'one\n98,99,"two"')),
    "joined-files": lambda edges: table(edges[:50]) + table(edges[50:]),
}


@pytest.mark.parametrize("name", SAVED)
def test_each_saved_form_gives_the_clean_result(pico, name):
    for edges, ranks in [(NUMBERS, 1), (LABELS, 1), (LABELS if len(name) % 2 else NUMBERS, 3)]:
        result = pico.ok(pico.write(SAVED[name](edges)), "-o", "-", ranks=ranks)
        assert parse_cores(result.out) == igraph_cores(edges)
        assert result.said("warning") == []


def test_summary_says_how_the_file_was_read(pico):
    out = pico.ok(pico.write(table(LABELS, delimiter=";"))).out
    assert "separated by ';', header 'Source;Target;Weight', text labels" in out


def test_labels_come_back_in_byte_order(pico):
    vertices = list(pico.cores(pico.write(table(LABELS)), ranks=5))
    assert vertices == sorted(vertices, key=str.encode)


@pytest.mark.parametrize(
    ("text", "order"),
    [
        (
            "-5 3;3 -9223372036854775808;9223372036854775807 0",
            ["-9223372036854775808", "-5", "0", "3", "9223372036854775807"],
        ),
        (
            "18446744073709551615 2;9223372036854775808 10",
            ["2", "10", "9223372036854775808", "18446744073709551615"],
        ),
        (
            "3.0 1.000e+01;3 12345678;123456789 1234567890123456789",
            ["3", "10", "12345678", "123456789", "1234567890123456789"],
        ),
        ("#a #b;#b c;# a comment;c d", ["#a", "#b", "c", "d"]),
    ],
)
def test_kinds_of_id(pico, text, order):
    assert list(pico.cores(pico.write(lines(text)), ranks=2)) == order


def test_one_word_among_many_numbers_is_warned_of_by_line(pico):
    edges = [*random_edges(5000, 70000), (3, "NA"), (4, 5)]
    graph = pico.write(edge_text(edges))
    result = pico.ok(graph, "-o", "-", ranks=3)
    assert parse_cores(result.out) == igraph_cores(edges)
    assert len(result.said("warning")) == 1 and "graph:70001: 'NA'" in result.err
    pico.fails(3, ["graph:70001:", "'NA'"], graph, "--ids", "integer")


@pytest.mark.parametrize(
    ("content", "option", "vertices"),
    [
        (lines("007 7;7 8"), ["--ids", "text"], ["007", "7", "8"]),
        (lines("who,whom;a,b;b,c"), ["--header", "yes"], ["a", "b", "c"]),
        (lines("a b;#c a;b d"), ["--comments", ""], ["#c", "a", "b", "d"]),
        (lines("9 4;1 2;2 3;3 4;4 5"), ["--skip-lines", "1"], ["1", "2", "3", "4", "5"]),
        ("Zoë a\na b\n".encode("cp1252"), ["--encoding", "cp1252"], ["Zoë", "a", "b"]),
    ],
)
def test_a_doubt_names_the_option_that_settles_it(pico, content, option, vertices):
    graph = pico.write(content)
    assert option[0] in pico.ok(graph).said("warning")[0]
    settled = pico.ok(graph, *option, "-o", "-")
    assert list(parse_cores(settled.out)) == vertices and settled.said("warning") == []


def test_a_header_alone_is_no_edge(pico):
    assert pico.cores(pico.write("node_1,node_2\n")) == {}


def test_columns_by_name_or_number(pico):
    graph = pico.write(table(NUMBERS, ("n", "Buyer", "x", "Seller"), lambda i, a, b: (i, a, 1, b)))
    for choice in ("buyer,Seller", "2,4"):
        assert pico.cores(graph, "--columns", choice) == igraph_cores(NUMBERS)
    pico.fails(2, ["--columns", "Buyer"], graph, "--columns", "buyer,vendor")


def test_a_first_edge_that_looks_like_a_header_stays_an_edge(pico):
    edges = [("source", "target"), ("target", "a"), ("a", "source")]
    assert pico.cores(pico.write(edge_text(edges, ","))) == igraph_cores(edges)
