"""Expressions in the model's own syntax, and as LaTeX."""

import re
from decimal import Decimal
from typing import Any

import sympy
from sympy import Expr, Symbol
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

from rnought.model import spelling
from rnought.model.functions import Comparison

_NAMES = {"Choice": "if", "Least": "min", "Greatest": "max", "Magnitude": "abs"}
_RELATIONS = {"Less": ("<", "<"), "LessEqual": ("<=", r"\le"), "Equal": ("==", "=")}
_WORDS = {letter: word for word, letter in spelling.GREEK.items()}
# LaTeX has no command for the Greek letters that look like Latin ones.
_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))


def to_text(expression: Expr) -> str:
    """Text that the parser reads back as the same expression."""
    return str(_TextPrinter({"order": "none"}).doprint(expression)).replace("**", "^")


def to_latex(expression: Expr | sympy.MatrixBase) -> str:
    """LaTeX for mathematics mode."""
    return str(_LatexPrinter({"mat_delim": "(", "order": "none"}).doprint(expression))


def _gains_first(expression: Expr) -> list[Expr]:
    """The terms of a sum, so that it reads `1 - p` and not `-p + 1`."""
    terms = expression.as_ordered_terms()
    return sorted(terms, key=lambda term: (term.could_extract_minus_sign(), not term.is_Number))


def _parameters_first(product: Expr) -> tuple[Expr, list[Expr]]:
    """The coefficient and the factors, as in `beta*S*I*(1 - p)`: small letters, capitals, sums."""

    def rank(factor: Expr) -> int:
        base = factor.base if factor.is_Pow else factor
        if not base.is_Symbol:
            return 0 if base.is_number else 3
        return 1 if base.name[0].islower() or base.name in spelling.GREEK else 2

    number, rest = product.as_coeff_Mul()
    return number, sorted(rest.as_ordered_factors(), key=rank)


def _unevaluated(number: Expr, factors: list[Expr]) -> Expr:
    return sympy.Mul(*([] if number == 1 else [number]), *factors, evaluate=False)


class _TextPrinter(StrPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, expression: Expr, order: Any = None) -> list[Expr]:
        return _gains_first(expression)

    def _print_Function(self, call: Expr) -> str:
        name = type(call).__name__
        if isinstance(call, Comparison):
            return f"({self.stringify(call.args, f' {_RELATIONS[name][0]} ')})"
        return f"{_NAMES.get(name, name)}({self.stringify(call.args, ', ')})"

    def _print_Rational(self, number: Expr) -> str:
        return _decimal(number) or str(super()._print_Rational(number))

    def _print_Float(self, number: Expr) -> str:
        return repr(float(number))

    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"

    def _print_Mul(self, product: Expr) -> str:
        number, factors = _parameters_first(product)
        if number.is_Rational and number.q > 4 and _decimal(number):
            number = sympy.Float(number)
        return str(super()._print_Mul(_unevaluated(number, factors)))


def _decimal(number: Expr) -> str | None:
    """The fraction as a decimal, where one of up to 15 digits is exact."""
    text = f"{float(number):.15g}"
    finite = Decimal(text).is_finite()
    return text if finite and Decimal(text).as_integer_ratio() == (number.p, number.q) else None


class _LatexPrinter(LatexPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, expression: Expr, order: Any = None) -> list[Expr]:
        return _gains_first(expression)

    def _print_Mul(self, product: Expr) -> str:
        return str(super()._print_Mul(_unevaluated(*_parameters_first(product))))

    def _print_Symbol(self, symbol: Symbol, style: str = "plain") -> str:
        head, _, subscript = spelling.plain(symbol.name).partition("_")
        stem = re.split(r"(?=\d)", head, maxsplit=1)[0]
        indices = [each for each in (head[len(stem) :], *subscript.split("_")) if each]
        below = "_{" + ",".join(map(_latex_word, indices)) + "}" if indices else ""
        return _latex_word(stem) + below

    def _print_Function(self, call: Expr, exp: str | None = None) -> str:
        name = type(call).__name__
        if name not in _NAMES and name not in _RELATIONS:
            return str(super()._print_Function(call, exp))
        arguments = [self._print(each) for each in call.args]
        if name in _RELATIONS:
            text = r"\left[" + f" {_RELATIONS[name][1]} ".join(arguments) + r"\right]"
        else:
            text = rf"\operatorname{{{_NAMES[name]}}}\left({', '.join(arguments)}\right)"
        return f"{text}^{{{exp}}}" if exp else text


def _latex_word(word: str) -> str:
    word = spelling.GREEK.get(word, word)
    letters = [
        _LATIN.get(each) or (rf"\{_WORDS[each]} " if each in _WORDS else each) for each in word
    ]
    text = "".join(letters).strip()
    return text if len(word) == 1 or word.isdigit() else rf"\mathit{{{text}}}"
