"""Guesses which rows are no fractions: by their activity, their place or their patient.

A word such as "CT" or "QA" only raises the suspicion. What patients do settles it: they come back
to a treatment on the next days, while a dummy for machine checks never stops coming.
"""

import re
from collections import defaultdict
from collections.abc import Callable

import polars as pl

from protoncap.flows.drop.export import words
from protoncap.flows.drop.export.plan import Kind
from protoncap.flows.drop.export.rows import NAMED_DUMMY
from protoncap.flows.drop.export.times import DAY

_DAY = (pl.col("start") // DAY).alias("day")
_WHO = pl.col("patient").cast(pl.Categorical).to_physical()
_SOON_DAYS = 4
"""A daily course goes on within these, whatever the weekend."""
_LEAST_ROWS, _LEAST_PATIENTS = 20, 5
_LEAST_KINDS, _MOST_CLASHES = 3, 0.1
_LONGEST_COURSE = 55
"""In treatment days."""
_ENDLESS_DAYS, _LONGEST_PAUSE = 120, 15
"""No course lasts so many calendar days without a longer pause."""


def asides(rows: pl.DataFrame, column: str) -> list[str]:
    """The cells of a column that name no treatment.

    One that sounds like imaging or a visit is a treatment all the same if patients come for it
    alone: day after day, or amid their course, as for `Treatment and review`. Machine checks come
    day after day too, so `Treatment with QA` must be amid a course.
    """
    texts = [text for text in rows[column].drop_nulls().unique() if words.is_aside(text)]
    checks = [text for text in texts if words.is_upkeep(text)]
    doubtful = [text for text in texts if text not in checks or words.is_treatment(text)]
    if not doubtful:
        return texts
    visits = rows.select(_WHO, _DAY, text=pl.col(column).fill_null("")).drop_nulls().unique()
    is_treated = ~pl.col("text").is_in(texts)
    is_daily = _comes_back("text") & ~pl.col("text").is_in(checks)
    habits = (
        visits.sort("patient", "day")
        .with_columns(is_alone=~is_treated.any().over("patient", "day"), is_amid=_amid(is_treated))
        .filter(pl.col("text").is_in(doubtful))
        .sort("text", "patient", "day")
        .with_columns(is_course=pl.col("is_alone") & (pl.col("is_amid") | is_daily))
        .group_by("text")
        .agg(pl.col("is_course").mean())
    )
    return sorted(set(texts) - set(habits.filter(pl.col("is_course") > 0.5)["text"]))


def companions(rows: pl.DataFrame) -> list[str]:
    """The categories that name a step of many kinds of session: brief, and never alone in a day."""
    days = rows.select(_WHO, _DAY, "category", "length").drop_nulls()
    rows_each = days["category"].value_counts(name="rows")
    if rows_each.height <= _LEAST_KINDS:
        return []
    longest = pl.col("category").get(pl.col("length").arg_max()).over("patient", "day")
    beside = (
        days.filter(pl.len().over("patient", "day") > 1)
        .with_columns(main=longest)
        .filter(pl.col("category") != pl.col("main"))
        .group_by("category")
        .agg(pl.len(), kinds=pl.col("main").n_unique())
        .join(rows_each, "category")
    )
    is_step = (pl.col("len") > 0.9 * pl.col("rows")) & (pl.col("kinds") >= _LEAST_KINDS)
    return beside.filter(is_step)["category"].to_list()


def rooms_in_lists(rows: pl.DataFrame, is_known: Callable[[str], object]) -> dict[str, str]:
    """For each unknown place that lists resources, as `Gantry 1; Dr Alder` does, its one room.

    The lists must be of one room, so `North, Gantry 1` and `South, Gantry 1` stay apart.
    """
    lists = defaultdict(list)
    for place in rows.filter(pl.col("gantry_means").is_null())["gantry"].drop_nulls().unique():
        parts = [part.strip() for part in re.split(r"[;,|+]", place)]
        rooms = [*filter(is_known, parts)] or [p for p in parts if re.search(words.ROOM_WORDS, p)]
        if len(rooms) == 1 < len(parts):
            lists[rooms[0]].append(place)
    found: dict[str, str] = {}
    for room, places in lists.items():
        own = rows.filter(pl.col("gantry").is_in([room, *places])).sort("start")
        is_early = pl.col("start").diff() < 30 * pl.col("length").shift()
        is_other = pl.col("gantry") != pl.col("gantry").shift()
        is_same = (pl.col("patient") == pl.col("patient").shift()).fill_null(False)
        clashes = own.select((is_early & is_other & ~is_same).mean()).item() or 0
        if clashes < _MOST_CLASHES and (is_known(room) or own["gantry"].n_unique() > 1):
            found |= dict.fromkeys(places, room)
    return found


def no_rooms(rows: pl.DataFrame, has_drop: bool) -> list[str]:
    """Of the places that neither the drop nor aliases.csv names, those that are no treatment rooms.

    A blank place is "". `rows` has `is_aside`.
    """
    if not rows["gantry_means"].has_nulls():
        return []
    rows = rows.select(
        _WHO,
        "start",
        "is_aside",
        _DAY,
        place=pl.col("gantry").fill_null(""),
        is_known=pl.col("gantry_means").is_not_null(),
    ).filter(pl.col("start").is_not_null())
    places = rows.group_by("place", maintain_order=True).agg(
        pl.col("is_known").any(), rows=pl.len(), aside=pl.col("is_aside").mean()
    )
    found = set(places.filter(~pl.col("is_known"), pl.col("aside") > 0.9)["place"])
    rows = rows.filter(~pl.col("place").is_in(found), ~pl.col("is_aside"))
    found |= _shadows(rows, places)
    found |= _visited(rows.filter(~pl.col("place").is_in(found)), places)
    return sorted(found) if has_drop or len(found) < places.height else []


def _shadows(rows: pl.DataFrame, places: pl.DataFrame) -> set[str]:
    """The doctors and other resources that are booked on the days of a likelier room."""
    ranks = {
        place: (not is_known, not re.search(words.ROOM_WORDS, place), words.is_elsewhere(place))
        for place, is_known in places.select("place", "is_known").rows()
    }
    rows = rows.filter(pl.col("patient").is_not_null()).unique(["patient", "start", "place"])
    if not rows.select((pl.len().over("patient", "day") > 1).any()).item():
        return set()
    # A doctor has patients in two rooms at once, and only some of any room's.
    is_clash = pl.col("start").sort().diff() < 5 * 60
    habits = rows.group_by("place").agg(clashes=is_clash.mean().round(1), rows=pl.len()).rows()
    order = sorted((ranks[p], not p, clashes or 0, -count, p) for p, clashes, count in habits)
    rank = pl.col("place").replace_strict({each[-1]: n for n, each in enumerate(order)})
    # What is named like a room may stand in for another later that day.
    unlike = [place for place in ranks if not re.search(words.ROOM_WORDS, place)]
    is_used = pl.col("patient").n_unique().over("place") >= _LEAST_PATIENTS
    is_room = ~(pl.col("place").is_in(unlike) & is_used)
    at_once, that_day = (pl.col("rank").min().over("patient", when) for when in ("start", "day"))
    shares = (
        rows.with_columns(rank=rank)
        .with_columns(is_second=pl.col("rank") > pl.when(is_room).then(at_once).otherwise(that_day))
        .group_by("place")
        .agg(pl.col("is_second").mean(), pl.col("is_known").any())
    )
    return set(shares.filter(pl.col("is_second") >= 0.5, ~pl.col("is_known"))["place"])


def _visited(rows: pl.DataFrame, places: pl.DataFrame) -> set[str]:
    """Places that patients visit before, beside or after their course, not for a day of it."""
    places = places.filter(~pl.col("is_known"), ~pl.col("place").str.contains(words.ROOM_WORDS))
    if not rows["place"].is_in(places["place"].implode()).any():
        return set()
    visits = rows.select("place", "patient", "day").drop_nulls().unique()
    visits = visits.sort("place", "patient", "day").with_columns(is_daily=_comes_back("place"))
    daily = visits.group_by("place").agg(pl.col("is_daily").mean()).filter(pl.col("is_daily") > 0.3)
    in_room = pl.col("place").is_in(daily["place"].implode())
    visits = visits.sort("patient", "day").with_columns(
        is_treated=in_room.any().over("patient"),
        is_instead=~in_room.any().over("patient", "day") & _amid(in_room),
    )
    habits = visits.group_by("place").agg(
        pl.col("is_treated").mean(),
        pl.col("is_instead").mean(),
        patients=pl.col("patient").n_unique(),
    )
    doubtful = places.filter(~in_room).join(habits, "place", "left")
    return {
        place
        for place, count, is_treated, is_instead, patients in doubtful.fill_null(0)
        .select("place", "rows", "is_treated", "is_instead", "patients")
        .rows()
        if is_instead < 0.2
        and (
            (words.is_elsewhere(place) and count >= _LEAST_ROWS)
            or (is_treated > 0.5 and patients >= _LEAST_PATIENTS)
        )
    }


def _amid(is_treated: pl.Expr) -> pl.Expr:
    """Whether treatments come soon before and after. Of visits sorted by patient and day."""
    day = pl.when(is_treated).then("day")
    pause = (day.backward_fill() - day.forward_fill()).over("patient")
    return (pause <= 2 * _SOON_DAYS).fill_null(False)


def _comes_back(column: str) -> pl.Expr:
    """Of distinct visits, sorted by this column, patient and day."""
    is_same = pl.all_horizontal(pl.col(column, "patient") == pl.col(column, "patient").shift())
    is_soon = (is_same & (pl.col("day").diff() <= _SOON_DAYS)).fill_null(False)
    return is_soon | is_soon.shift(-1, fill_value=False)


def dummies(rows: pl.DataFrame, has_drop: bool) -> list[tuple[Kind, tuple[str, ...]]]:
    """The codes under which machine checks are booked, each under the surest sign of it.

    A drop's own category may be long. A dummy that has one must also open or close the day.
    """
    start, room = pl.col("start"), pl.col("gantry").cast(pl.Categorical).to_physical()
    # Each room gets dates of its own, so that one sort puts every room's days in order.
    turn = start + 10**6 * DAY * (room.cast(pl.Int64) + 1).fill_null(0)
    labels = ("patient", "category", "category_means", NAMED_DUMMY, "length")
    rows = rows.select(*labels, _DAY, start=turn).drop_nulls("start").sort("start")
    opens = ((start // DAY).diff() != 0).fill_null(True)
    is_edge = (opens | opens.shift(-1, fill_value=True)) & (pl.len().over(start // DAY) > 3)
    follows = ~opens & (start.diff() - 60 * pl.col("length").shift() < 30 * 60)
    patients = (
        rows.with_columns(is_edge=is_edge, follows=follows)
        .filter(pl.col("patient").is_not_null())
        .group_by("patient")
        .agg(
            pl.col(NAMED_DUMMY).all(),
            pl.col("is_edge", "follows").mean(),
            pl.col("category", "category_means").drop_nulls().first(),
            days=pl.col("day").n_unique(),
            span=pl.col("day").max() - pl.col("day").min(),
            pause=pl.col("day").sort().diff().max(),
        )
    )
    is_blanked = 2 * rows["patient"].count() < rows.height
    is_endless = (pl.col("span") >= _ENDLESS_DAYS) & (pl.col("pause") <= _LONGEST_PAUSE)
    is_its_kind = ((~is_endless).sum().over("category") >= _LEAST_PATIENTS) & (pl.col("days") < 60)
    is_endless &= pl.col("category").is_null() | ~is_its_kind
    is_unlabelled = pl.col("category").is_null() & (pl.col("category").is_null().mean() < 0.2)
    is_edge = (pl.col("days") >= 8) & (pl.col("is_edge") > 0.9)
    is_doubted = pl.col("category_means").is_null() | is_edge | (not has_drop)
    is_long = (is_endless & is_doubted) | (
        is_unlabelled & is_edge & (pl.col("days") > _LONGEST_COURSE)
    )
    # A real patient may lack a category, and have the last slot of a full day.
    is_apart = is_unlabelled & is_edge & ((pl.col("follows") < 0.5) | (not has_drop))
    # A hospital's number may begin with QA or QC by chance.
    is_numbered = pl.col("patient").str.contains("^[a-z]{2}[ _-]?[0-9]{4}")
    is_likely = ~is_numbered | is_edge | is_unlabelled | is_blanked
    # Test is also a surname, so a course like any other stands.
    is_own_kind = pl.col("category_means").is_null() & (pl.len().over("category") == 1)
    is_unusual = is_own_kind | is_endless | is_edge | is_unlabelled | is_blanked
    is_coded = pl.col("patient").str.contains(words.DUMMY)
    is_named = (pl.col(NAMED_DUMMY) & is_unusual) | (is_coded & is_likely)
    # What most patients have in common is no sign.
    signs = {Kind.NAMED: is_named, Kind.ENDLESS: is_long, Kind.UNLABELLED: is_apart}
    surest = pl.coalesce(
        pl.when(sign & ((sign.mean() < 0.4) | is_blanked)).then(pl.lit(str(kind)))
        for kind, sign in signs.items()
    )
    return [(kind, tuple(patients.filter(surest == str(kind))["patient"])) for kind in signs]
