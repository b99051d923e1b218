"""What the workshop's errors do to a device, by a seeded Monte Carlo. See docs/tolerance.md."""

from ..findings import Case, Findings
from .knee import check_knee
from .support import check_support


def run_checks(case: Case) -> Findings:
    return {"knee": check_knee, "support": check_support}[case.model.kind](case)
