"""The language of certificates: plain data, with expressions and numbers in the model's syntax."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

Relation = Literal["<=", ">=", "="]


class Data(BaseModel):
    """A part of a certificate."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class Term(Data):
    """`times * fact * square^2`, which is not negative; `fact` is an established `... >= 0`."""

    times: str
    fact: str | None = None
    square: str | None = None


class Invariant(Data):
    """A relation that solutions keep once it holds: its slack h has h' + rate * h >= 0."""

    quantity: str
    relation: Relation
    value: str
    rate: str = "0"
    because: list[Term] = []

    def __str__(self) -> str:
        return f"{self.quantity} {self.relation} {self.value}"

    @property
    def is_face(self) -> bool:
        """Whether it says no more than that a compartment is not negative."""
        return self.relation == ">=" and self.value == "0"


class Row(Data):
    """A linear quantity q whose derivative is compared with the sum of `rates[p] * (p - limit)`."""

    quantity: str
    limit: str
    rates: dict[str, str]
    weight: str = "1"
    because: list[Term] = []


class Comparison(Data):
    """The quantities obey a stable linear system of inequalities, and so approach their limits."""

    step: Literal["comparison"] = "comparison"
    relation: Relation
    rows: list[Row] = Field(min_length=1)


class Quadratic(Data):
    """A Lyapunov function of squares, with Volterra terms for the `logarithmic` compartments."""

    step: Literal["quadratic"] = "quadratic"
    logarithmic: list[str]
    rows: list[Row] = Field(min_length=1)


class Part(Data):
    """`rate * shape * remainder`, a part of a derivative, in which the rate tends to a constant."""

    rate: str
    shape: str
    remainder: str | None = None


class Volterra(Data):
    """A Goh-Volterra function on a core of compartments, which the `followers` follow.

    The weights of the `balanced` compartments are those of Kirchhoff's matrix-tree theorem; those
    of the `tied`, and of the `absent`, which tend to 0, are combinations of them. `remainders` such
    as `1 - x` count as compartments. An equilibrium of the core lies within the relative distance
    `radius` of the point `near`.
    """

    remainders: list[str] = []
    equations: dict[str, list[Part]]
    balanced: list[str] = Field(min_length=1)
    tied: dict[str, dict[str, str]]
    absent: dict[str, dict[str, str]] = {}
    followers: dict[str, str]
    near: dict[str, str]
    radius: str


class Uniqueness(Data):
    """The equations are locally Lipschitz wherever these denominators do not vanish."""

    claim: Literal["uniqueness"] = "uniqueness"
    denominators: list[str]


class Positivity(Data):
    """Each derivative takes the value in `faces`, not negative, where its compartment is empty.

    That is so for all non-negative `parameters` at which no expression in `conditions` is negative;
    or, for the faces that the `region` lists, at the model's values and within the region.
    """

    claim: Literal["positivity"] = "positivity"
    parameters: list[str]
    conditions: list[str]
    faces: dict[str, str]
    region: list[Invariant] = []


class Boundedness(Data):
    """The steps bound every compartment but the `counters`, on which the rest does not depend."""

    claim: Literal["boundedness"] = "boundedness"
    region: list[Invariant]
    steps: list[Comparison]
    counters: list[str]


class Convergence(Data):
    """What claims about limits share. Each denominator q in `decay` has q' >= -decay[q] * q."""

    region: list[Invariant]
    decay: dict[str, str]


class Extinction(Convergence):
    """The infected compartments empty."""

    claim: Literal["extinction"] = "extinction"
    steps: list[Comparison]


class DiseaseFree(Convergence):
    """Every solution tends to this state, in which nobody is infected."""

    claim: Literal["disease_free"] = "disease_free"
    steps: list[Comparison]
    state: dict[str, str]


class Endemic(Convergence):
    """Every solution that starts with all compartments positive tends to one endemic state."""

    claim: Literal["endemic"] = "endemic"
    steps: list[Annotated[Comparison | Quadratic, Field(discriminator="step")]]
    volterra: Volterra | None = None


Certificate = Annotated[
    Uniqueness | Positivity | Boundedness | Extinction | DiseaseFree | Endemic,
    Field(discriminator="claim"),
]
