"""Past days as scenarios."""

from datetime import date

from bessbid.ir.settings.scenario_models import History
from bessbid.uncertainty.learning.days import DAY, Clock, runs
from bessbid.uncertainty.learning.past_days import last_replayed_day, past_days, replayed, too_short
from bessbid.uncertainty.request import Request
from bessbid.uncertainty.sets import Scenarios, check_size


def history(request: Request, block: History) -> Scenarios:
    clock = Clock.of(request.timeline, block.at())
    check_size(block.days, clock.days * clock.slots, block.at("history"), "Shorten `history`.")
    request.knowledge.past(request.name, block.at())
    last = last_replayed_day(request)
    # A horizon of several days replays as many days in a row, and one such run ends on each day.
    first = last - (block.days + clock.days - 2) * DAY
    paths = runs(past_days(request, block, request.name, first, last), clock.days)
    found = replayed(block, clock, paths, first, {"from": str(first), "to": str(last)})
    if block.like == "any":
        return found
    wanted = _sort_of_day(clock.first_day, block.like)
    alike = [
        n for n, day in enumerate(found.labels) if _sort_of_day(date.fromisoformat(day), block.like) == wanted
    ]
    if not alike:
        raise too_short(block, f"No whole day from {first} to {last} is like a {clock.first_day:%A}.")
    return found.take(alike)


def _sort_of_day(day: date, like: str) -> int:
    return day.weekday() if like == "weekday" else day.weekday() >= 5
