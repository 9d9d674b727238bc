import pytest

from pdfmpi import InputError
from pdfmpi.cards.reader import parse_override, read_card

CLEAN = '[theory]\nalpha_s = 0.116  # é\norder = "LO"\n\n'
CLEAN += '[[scan]]\nname = "W_TeV"\nlambdas = [-1.5e2, 3]\n'


@pytest.fixture
def read(tmp_path):
    def card(content, **options):
        path = tmp_path / "my.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_card(path, **options).card

    return card


@pytest.mark.parametrize(
    "saved",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("0.116", "0,116"),
        CLEAN.replace("0.116", ".116").replace("3]", "3.]"),
        CLEAN.replace("-1.5e2", "−1.5D+2").replace(" = ", "\u00a0=\t"),
        CLEAN.replace("theory", "Theory").replace("alpha_s", "ALPHA_S").replace('"LO"', "“lo”"),
    ],
)
def test_a_card_reads_like_the_clean_one(read, saved):
    assert read(saved) == read(CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("alpha_s", "alphas", "line 2: theory.alphas: unknown key. Did you mean 'alpha_s'"),
        ("0.116", "nan", "line 2: theory.alpha_s"),
        ("0.116", "true", "line 2: theory.alpha_s: a number is needed"),
        ("0.116", "1,160", "line 2: 1,160 may mean"),
        ('"LO"', '"N3LO"', "line 3: theory.order: 'N3LO' is not known"),
        ('"LO"', "LO", "line 3: .* text in quotes"),
        ("[[scan]]", "[scan]", "line 5: scan: .* double brackets"),
        ("lambdas", "lambda", "line 7: scan.W_TeV.lambda: .* 'lambdas'"),
        ('name = "W_TeV"', "", "the key 'name' is missing"),
    ],
)
def test_a_mistake_is_named_with_its_line(read, old, new, words):
    with pytest.raises(InputError, match=f"my.toml.*{words}"):
        read(CLEAN.replace(old, new))


def test_extends_and_set(read):
    text = 'extends = "default"\n[[data]]\nname = "NMC_NC_NOTFIXED_EM-F2"\nweight = 2\n' + CLEAN
    settings = "theory.order=NLO", "scan.W_TeV.cap=500", "input.parameters.g.A2=6"
    card, base = (
        read(text, overrides=dict(map(parse_override, settings))),
        read_card("default").card,
    )
    assert [entry.name for entry in card.data] == [entry.name for entry in base.data]
    assert (card.data[3].weight, card.cuts.q2_min, card.theory.alpha_s) == (2, 10, 0.116)
    assert (card.theory.order, [scan.cap for scan in card.scan]) == ("NLO", [500])
    assert card.input.parameters["g.a2"].value == 6


def test_a_value_of_a_list_is_judged_as_such():
    with pytest.raises(InputError, match=r"scan.b.x: found 0.95, but .* 0.9"):
        read_card({"scan": [{"name": "b", "parton": "g", "q": 10, "x": [0.1, 0.5, 0.95]}]})


@pytest.mark.parametrize(
    ("scans", "words"),
    [
        ([{"name": "r", "observables": [f"o{k}" for k in range(200)]}], "120000 rays"),
        (
            [{"name": f"b{k}", "x": [0.1 + k / 1e4 for k in range(1000)]} for k in range(50)],
            "Split",
        ),
        ([{"name": "b", "x": [0.1, 0.2] * 500, "lambdas": [1.0] * 10_000}], "Split"),
    ],
)
def test_limits_hold_for_sizes_that_multiply(scans, words):
    with pytest.raises(InputError, match=words):
        read_card({"scan": scans})
