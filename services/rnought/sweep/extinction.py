"""How often the infection dies out, over the replicates of a stochastic simulation."""

from pydantic import BaseModel, ConfigDict


class Share(BaseModel):
    """A share of the replicates, with Wilson's 95% interval."""

    probability: float
    lower: float
    upper: float
    count: int


class Extinction(BaseModel):
    """The infection is extinct while all of `compartments` are empty."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    compartments: list[str]
    early: Share
    """Extinct at the end, with no major outbreak. For an SIR from one case it is near 1/R0."""
    by_end: Share
    """Extinct at the end, whatever came before. In a closed population it tends to 1."""
    major_outbreak: int
    """The number of new infections from which an outbreak counts as major."""
