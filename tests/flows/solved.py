"""A run's findings, found in this process or put together by hand."""

from dataclasses import replace

from protoncap.flows.solving import Found, Results, gather, make_batches, solve_batch


def results_for(drop, effort, lead=0):
    batches = make_batches(drop.scenarios, drop.rosters, effort, lead)
    return gather(map(solve_batch, batches), lead)


def results_of(studies, *findings, lead=0):
    """Each scenario's study, and any other findings of the lead scenario."""
    found = [Found("overview", place, study) for place, study in enumerate(studies)]
    return Results([*found, *(Found("", lead, each) for each in findings if each)], lead)


def with_findings(run, kind, *findings):
    """The run with other findings of that class for its lead scenario."""
    lead = run.place
    kept = [f for f in run.results.found if not (f.place == lead and isinstance(f.finding, kind))]
    found = [*kept, *(Found("", lead, each) for each in findings if each)]
    return replace(run, results=Results(sorted(found, key=lambda each: each.place), lead))
