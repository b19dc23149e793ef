"""Values of LLVM IR, combined with Python's operators.

A scalar that meets a vector is spread over its lanes. The only liberty taken with floating point
is to fuse a product into a sum, so NaN and infinity behave as IEEE 754 says.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rnought.engine.kernel.ir import Function

REAL, INTEGER, TRUTH, POINTER = "double", "i64", "i1", "ptr"


@dataclass(frozen=True, eq=False, slots=True)
class Value:
    """A register or a constant: one number, or if `wide` one for each lane."""

    code: "Function"
    kind: str
    wide: bool
    name: str

    @property
    def type(self) -> str:
        return self.code.type_of(self.kind, self.wide)

    def __str__(self) -> str:
        return f"{self.type} {self.name}"

    def combine(self, other: "Operand", real: str, integer: str, kind: str = "") -> "Value":
        """Apply the instruction that suits the operands. `kind` is that of the result."""
        left, right = self.code.match(self, other)
        instruction = real if self.kind == REAL else integer
        return self.code.emit(kind or self.kind, left.wide, f"{instruction} {left}, {right.name}")

    def convert(self, instruction: str, kind: str) -> "Value":
        target = self.code.type_of(kind, self.wide)
        return self.code.emit(kind, self.wide, f"{instruction} {self} to {target}")

    def __add__(self, other: "Operand") -> "Value":
        return self.combine(other, "fadd contract", "add")

    def __sub__(self, other: "Operand") -> "Value":
        return self.combine(other, "fsub contract", "sub")

    def __mul__(self, other: "Operand") -> "Value":
        return self.combine(other, "fmul contract", "mul")

    def __truediv__(self, other: "Operand") -> "Value":
        return self.combine(other, "fdiv", "sdiv")

    __radd__ = __add__
    __rmul__ = __mul__

    def __rsub__(self, other: float) -> "Value":
        return self.code.match(self, other)[1] - self

    def __rtruediv__(self, other: float) -> "Value":
        return self.code.match(self, other)[1] / self

    def __neg__(self) -> "Value":
        return self.code.emit(REAL, self.wide, f"fneg {self}")

    def __abs__(self) -> "Value":
        return self.code.intrinsic("fabs", self)

    def __lt__(self, other: "Operand") -> "Value":
        return self.combine(other, "fcmp olt", "icmp slt", TRUTH)

    def __le__(self, other: "Operand") -> "Value":
        return self.combine(other, "fcmp ole", "icmp sle", TRUTH)

    def __gt__(self, other: "Operand") -> "Value":
        return self.combine(other, "fcmp ogt", "icmp sgt", TRUTH)

    def __ge__(self, other: "Operand") -> "Value":
        return self.combine(other, "fcmp oge", "icmp sge", TRUTH)

    def equals(self, other: "Operand") -> "Value":
        return self.combine(other, "fcmp oeq", "icmp eq", TRUTH)

    def __and__(self, other: "Operand") -> "Value":
        return self.combine(other, "", "and")

    def __or__(self, other: "Operand") -> "Value":
        return self.combine(other, "", "or")

    def __invert__(self) -> "Value":
        return self.combine(1, "", "xor")

    def __bool__(self) -> bool:
        raise TypeError("a value is known only when the kernel runs; use Function.when")

    def choose(self, then: "Operand", otherwise: "Operand") -> "Value":
        """`then` where this truth holds, elsewhere `otherwise`."""
        if not isinstance(then, Value):
            kind = otherwise.kind if isinstance(otherwise, Value) else REAL
            then = self.code.constant(then, kind, self.wide)
        yes, no = self.code.match(self.code.spread(then) if self.wide else then, otherwise)
        return self.code.emit(yes.kind, yes.wide, f"select {self}, {yes}, {no}")

    def at_least(self, other: "Operand") -> "Value":
        """The greater of the two, and `other` if either is NaN."""
        return (self > other).choose(self, other)

    def at_most(self, other: "Operand") -> "Value":
        """The lesser of the two, and `other` if either is NaN."""
        return (self < other).choose(self, other)

    def finite(self) -> "Value":
        return abs(self) < float("inf")

    def lane(self, index: "Value") -> "Value":
        return self.code.emit(self.kind, False, f"extractelement {self}, {index}")

    def bits(self) -> "Value":
        """A mask as an integer with one bit for each lane."""
        packed = self.code.emit(
            f"i{self.code.width}", False, f"bitcast {self} to i{self.code.width}"
        )
        return packed.convert("zext", INTEGER)

    def any(self) -> "Value":
        return self.bits() > 0


Operand = Value | float
Index = Value | int


class Variable:
    """A local that may be assigned more than once."""

    def __init__(self, first: Value) -> None:
        self._like = first
        self._address = first.code.allocate(first.type)
        self.value = first

    @property
    def value(self) -> Value:
        return self._like.code.load(self._address, self._like.kind, self._like.wide)

    @value.setter
    def value(self, new: Operand) -> None:
        self._like.code.store(self._address, self._like.code.match(self._like, new)[1])
