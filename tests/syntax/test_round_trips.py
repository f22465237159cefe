"""Format then parse, and convert there and back, on made-up specs with ragged blanks and comments."""

from collections import Counter

from hypothesis import given, settings
from hypothesis import strategies as st

from bessbid.ir.expressions import Binary, Boolean, Call, Items, Moment, Name, Number, Text, Unary
from bessbid.syntax.files import source_of
from bessbid.syntax.formatting.conversion import converted
from bessbid.syntax.formatting.formatter import formatted
from bessbid.syntax.printer import quote, show
from tests.syntax.samples import read

NAMES = st.sampled_from(["a", "store.level", "gr\u00f6\u00dfe", "h", "order", "e5"])
TEXTS = st.text("ab \"'\\#=[{\n\t\x7f\u20ac\U0001f50b", max_size=6)
OPERATORS = st.sampled_from(["+", "-", "*", "/", "<=", "==", "and", "or", "where"])
LEAVES = st.one_of(
    st.builds(Name, name=NAMES),
    st.builds(
        Number,
        value=st.floats(allow_nan=False, allow_infinity=False),
        unit=st.sampled_from(["", "MW", "%", "EUR/MWh", "\u20ac"]),
    ),
    st.builds(Boolean, value=st.booleans()),
    st.builds(Moment, value=st.dates()),
    st.builds(Text, value=TEXTS),
)


def compounds(inner):
    parts = st.lists(inner, max_size=3).map(tuple)
    return st.one_of(
        st.builds(Binary, operator=OPERATORS, left=inner, right=inner),
        st.builds(Unary, operator=st.just("not"), operand=inner),
        st.builds(Unary, operator=st.just("-"), operand=inner.filter(lambda e: not isinstance(e, Number))),
        st.builds(Call, function=st.just("max"), arguments=parts),
        st.builds(Items, items=parts),
    )


EXPRESSIONS = st.recursive(LEAVES, compounds, max_leaves=6)
# `~` is any blank, `^` a line end with any comments, `E` an expression, `T` a text and `N` a new name.
STATEMENTS = [
    "let N~=~E",
    "let~{~N~=~E~,^N~=~E~}",
    "include~T",
    "constraint N~:~E",
    "profit N~:~a^~+~(E) if E~T",
    "variable N~:~MW in~[~E~,^E~]~first_stage~(E) once",
    "asset N~:~battery~{^power~=~E^energy~=~[^E~,^E^]^}",
    "series N~{~file~=~T~,~unit~=~money~/~MWh~,^where~=~{~T~=~T~}~}",
    "market N~:~auction~{~}",
    "component N~{^param p~:~fixed MW~?~of q >~(E)~=~E~T^"
    "require (E)^advise (E)^advise a^carry p~=~E^cost~=~E^}",
]


@st.composite
def specs(draw):
    """A .bid text, and its comments."""
    text, comments = "", []
    for mark in "^".join(["", *draw(st.lists(st.sampled_from(STATEMENTS), max_size=3))]):
        if mark == "~":
            text += draw(st.sampled_from(["", " ", "    ", "\t"]))
        elif mark == "^":
            for _ in range(draw(st.integers(0, 2))):
                comments.append(f'# {len(comments)} it\'s "so" {{')
                text += f"{draw(st.sampled_from(['', '     ']))}{comments[-1]} \n"
            text += "" if text.endswith("\n") else "\n"
        elif mark == "E":
            text += show(draw(EXPRESSIONS))
        elif mark == "T":
            text += quote(draw(TEXTS))
        else:
            text += f"n{len(text)}" if mark == "N" else mark
    return text, comments


def comments_in(text, comments):
    return Counter(comment for comment in comments for line in text.split("\n") if line.endswith(comment))


@given(EXPRESSIONS)
@settings(max_examples=100)
def test_an_expression_is_read_as_it_is_shown(expression):
    assert read(f"let x = {show(expression)}").lets["x"].value == expression


@given(specs())
@settings(max_examples=40)
def test_format_then_parse(made):
    text, comments = made
    tidy = formatted(source_of(text, "a.bid"))
    assert read(tidy) == read(text)
    assert formatted(source_of(tidy, "a.bid")) == tidy
    assert comments_in(tidy, comments) == Counter(comments)


@given(specs())
@settings(max_examples=40)
def test_convert_there_and_back(made):
    text, comments = made
    toml = converted(source_of(text, "a.bid"))
    back = converted(source_of(toml, "a.toml"))
    assert read(toml, "toml") == read(back) == read(text)
    assert formatted(source_of(toml, "a.toml")) == toml
    assert comments_in(toml, comments) == comments_in(back, comments) == Counter(comments)
