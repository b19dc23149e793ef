"""What proofs about the long run start from."""

from contextlib import suppress

from rnought.analysis.proofs.checker.algebra import UnprovedError, require
from rnought.analysis.proofs.checker.system import System
from rnought.analysis.proofs.search.bounds import bound_populations, guard_denominators
from rnought.analysis.proofs.search.draft import Draft
from rnought.analysis.proofs.search.limits import settle_compartments, settle_totals
from rnought.analysis.proofs.search.region import find_region
from rnought.model.core import Model


def bounded_draft(model: Model) -> Draft:
    """Positivity and what bounds there are: on the whole orthant, or else within a region."""
    system = System(model)
    whole, narrow = Draft(system), Draft(system)
    if not (doubtful := system.doubtful_faces):
        bound_populations(whole)
        if whole.known.bounded.issuperset(system.acting):
            return whole
    with suppress(UnprovedError):
        narrow.assume(find_region(narrow))
        bound_populations(narrow)
        return narrow
    require(not doubtful, "positivity is not proved")
    return whole


def settled_draft(model: Model) -> Draft:
    """Bounds on every compartment, and the limits that do not depend on infection."""
    draft = bounded_draft(model)
    require(draft.known.bounded.issuperset(draft.system.acting), "boundedness is not proved")
    settle_totals(draft)
    guard_denominators(draft)
    settle_compartments(draft)
    return draft
