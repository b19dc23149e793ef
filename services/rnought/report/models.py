"""A model by itself, for pages that show one."""

from rnought.model.core import Model
from rnought.report.figures.diagram import flow_diagram
from rnought.report.figures.svg import to_svg


def model_diagram(model: Model) -> str:
    """The flow diagram as SVG."""
    return to_svg(flow_diagram(model), f"Flow diagram of {model.document.name}")
