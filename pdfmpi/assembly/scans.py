"""From a card's [[scan]] to the goals of their lines."""

from pdfmpi.analysis.bounds import Criterion
from pdfmpi.cards.schema import Card
from pdfmpi.scan.lines import Scan
from pdfmpi.scan.planner import Goal
from pdfmpi.store.result import Result


def scans_of(card: Card) -> list[Scan]:
    starts = card.fit.valley_starts
    return [
        Scan(s.name, s.observables, s.rays, s.reach, s.cap, s.lambdas, starts) for s in card.scans
    ]


def goals_of(result: Result) -> list[Goal]:
    """For the lines that are not finished."""
    scans, criterion = {scan.name: scan for scan in scans_of(result.card)}, Criterion.of(result)
    n_points = tuple(experiment.n for experiment in result.experiments)
    return [
        Goal(
            line=index,
            weights=result.weights_of(line),
            best=result.fit.variables,
            n_points=n_points,
            criterion=criterion,
            scan=scans[line.scan],
            refit_at_bounds=scans[line.scan].observables is None,
            second_level=result.card.analysis.second_cl,
        )
        for index, line in enumerate(result.lines)
        if not line.finished
    ]
