"""From a card's [[scan]] to the plans of their lines."""

from pdfmpi.analysis.bounds import Criterion
from pdfmpi.cards.schema import Card
from pdfmpi.scan.lines import Scan
from pdfmpi.scan.planner import Goal, Plan, plan
from pdfmpi.store.result import Result


def scans_of(card: Card) -> list[Scan]:
    return [Scan(s.name, s.observables, s.rays, s.reach, s.cap, s.lambdas) for s in card.scans]


def plans_of(result: Result) -> dict[int, Plan]:
    """For the lines that are not finished."""
    scans, plans = {scan.name: scan for scan in scans_of(result.card)}, {}
    for index, line in enumerate(result.lines):
        if not line.finished:
            goal = Goal(
                line=index,
                weights=line.weights,
                best=result.fit.variables,
                n_points=tuple(experiment.n for experiment in result.experiments),
                criterion=Criterion.of(result),
                scan=scans[line.scan],
                refit_at_bounds=scans[line.scan].observables is None,
                second_level=result.card.analysis.second_cl,
            )
            plans[index] = plan(goal)
    return plans
