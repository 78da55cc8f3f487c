"""What solving found to warn of, for the terminal, the run's log and run.json."""

from collections.abc import Iterator, Sequence

from protoncap.flows.solving import Results
from protoncap.model.diary.weeks import Outlook
from protoncap.model.diary.year.figures import Forecast
from protoncap.model.diary.year.referrals import has_referrals, why_no_forecast
from protoncap.model.findings import Study


def remarks_on(results: Results, *, forecasting: bool) -> list[list[str]]:
    """For each scenario, what its outlook and its forecast warn of, or why it has no forecast."""
    remarks, kinds = [], (results.each(Outlook), results.each(Forecast))
    for place, study in enumerate(results.studies):
        found = [warning for each in kinds if place in each for warning in each[place].warnings]
        wanted = forecasting and has_referrals(study.scenario)
        if wanted and (reason := why_no_forecast(study.scenario)):
            found.append(f"There is no forecast: {reason}.")
        remarks.append(list(dict.fromkeys(found)))
    return remarks


def warnings_from(studies: Sequence[Study], remarks: Sequence[Sequence[str]]) -> Iterator[str]:
    """A remark that holds for many scenarios is made once."""
    names: dict[str, list[str]] = {}
    for study, found in zip(studies, remarks, strict=True):
        if study.message:
            verdict = "is incomplete" if study.frontier else "has no answer"
            yield f'scenario "{study.scenario.name}" {verdict}: {study.message}'
        for remark in found:
            names.setdefault(remark, []).append(study.scenario.name)
    for remark, (first, *others) in names.items():
        yield f'scenario "{first}"{f" and {len(others)} more" if others else ""}: {remark}'
