"""Whatever the text, the parser gives a model or a refusal that names a place."""

import os

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from rnought.errors import InputError
from tests.model.writing import model

NAMES = ["S", "I", "beta", "γ", "βSI", "t", "pi", "0", "1", "2.5", "1e99", "1e-99", "100", "(-1)"]
WORDS = r"** <= == exp log if( max( \frac \left( \right) \dot \\ dS/dt e E _{ __import__ lambda"
MARKS = [*"+-*/^()[]{}<>=,._'′|!%#&;:$−·×÷²½√∞ \n\t\u200b\u0301", *WORDS.split()]
FORMS = [
    *(f"({{}}){operator}({{}})" for operator in ["+", "-", "*", "/", "^", ""]),
    *(f"{name}({{}} - {{}})" for name in ["exp", "log", "sqrt", "sin", "tanh", "abs"]),
    "min({}, {})",
    "if({} < {}, S, 0)",
    r"\frac{{{}}}{{{}}}",
]
formulas = st.recursive(
    st.sampled_from(NAMES),
    lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner),
    max_leaves=8,
)
pieces = st.sampled_from(NAMES + MARKS) | formulas | st.characters(exclude_categories=["Cs"])
texts = formulas | st.lists(pieces, max_size=8).map("".join)


@settings(
    max_examples=int(os.environ.get("FUZZ_EXAMPLES", 300)),
    derandomize=True,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
@given(texts, st.booleans())
def test_any_text_is_read_or_cleanly_refused(text, is_in_a_block):
    try:
        if is_in_a_block:
            model(f"S' = {text}\nI' = 0", "S I")
        else:
            model(compartments="S I", flows=[{"from": "S", "rate": text}])
    except InputError as error:
        assert all(fault.code and fault.message and fault.place for fault in error.faults)
