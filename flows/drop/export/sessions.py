"""From rows to sessions: repeats go, a session's rows are joined, and blocks keep to the day."""

from collections.abc import Collection, Mapping

import polars as pl

from protoncap.flows.drop.export import words
from protoncap.flows.drop.export.rows import IS_TEST
from protoncap.flows.drop.export.splitting import LINE
from protoncap.flows.drop.export.times import DAY
from protoncap.flows.drop.export.timing import steps_of
from protoncap.flows.drop.export.words import UNSAID
from protoncap.flows.sheets.names import fold
from protoncap.model.roster import COURSE_GAP_DAYS

STATUS = pl.col("status").fill_null(
    pl.when("ahead").then(pl.lit("booked")).otherwise(pl.lit("done"))
)
"""With a blank read by the run date."""

_PAUSE = 20 * 60
"""A patient's rows in one room are one session if no more seconds than these lie between them."""
_BRIEF_MINUTES, _LONGEST_STEP = 10, 2 * 3600
_HABIT, _LEAST_PATIENTS = 0.3, 3
"""A room has a row for each field if this share of its patients' days have several in a row."""
_ADJOINING_DAYS = 7
_MOST_RUNS = 40
"""A code with more is nobody's, and would be slow."""
_LEAST_DATES = 3
_USUAL = 0.1
"""This share of days may begin earlier than usual, or end later."""


def is_superseded(rows: pl.DataFrame, parts: tuple[tuple[int, str], ...]) -> pl.Expr:
    """Where files overlap, an outcome counts before a booking, and then slots before beam times."""
    if not parts[1:]:
        return pl.lit(False)
    part = pl.sum_horizontal(pl.col("line") > before for before, _ in parts).alias("part")
    short = [n for (n,), own in rows.group_by(part) if steps_of(own).is_short]
    is_open = pl.col("status_means").is_in(["booked", UNSAID]).fill_null(True)
    kept = part.sort_by(is_open, part.is_in(short), part).first().over("patient", "gantry", "start")
    return (part != kept) & pl.col("start").is_not_null()


def without_repeats(rows: pl.DataFrame) -> pl.DataFrame:
    """A patient's row counts once. A block counts each time."""
    meaning = pl.struct(pl.exclude("status", "code", "referred", LINE), STATUS)
    # Few rows share a patient and a start, and only those need comparing in full.
    twins = rows.filter((pl.col("patient").hash() ^ pl.col("start").hash()).is_duplicated())
    repeats = twins.filter(pl.col("patient").is_not_null() & ~meaning.is_first_distinct())[LINE]
    return rows.filter(~pl.col(LINE).is_in(repeats.implode()))


def without_past_tests(rows: pl.DataFrame) -> pl.DataFrame:
    """A test patient's past is nobody's, so that it counts as no start and no fraction.

    One who still has sessions to come stays whole, since the diary needs to know which is a
    course's first.
    """
    to_come = rows.filter(IS_TEST, "ahead")["patient"]
    is_past_test = IS_TEST & ~pl.col("patient").is_in(to_come.implode())
    return rows.with_columns(pl.when(~is_past_test).then(pl.col("patient", "category", "other")))


def joined(rows: pl.DataFrame) -> pl.DataFrame:
    """Each session runs from its first row's start to its last end, on its treatment's line.

    Two categories in a row stay two sessions, and so do a day's two fractions. A row with no time
    of day joins nothing.
    """
    can_join = pl.col("patient").is_not_null() & (pl.col("start") % DAY > 0)
    outcome = pl.col("status").replace({"done": "booked"}).fill_null("booked")
    keys = ["patient", "gantry", "outcome"]
    parts = (
        rows.lazy()
        .filter(can_join)
        .select(
            *("line", "patient", "gantry", "start", "length", "is_aside"),
            outcome=outcome,
            is_done=pl.col("status").eq_missing("done"),
            label=pl.when(~pl.col("is_aside")).then(pl.coalesce("category", "other")),
            stop=pl.col("start") + (pl.col("length") * 60).round().cast(pl.Int64),
        )
        .filter(pl.len().over(*keys, pl.col("start") // DAY) > 1)
        .sort(*keys, "start", "line")
        .with_columns(own=pl.struct(keys).rle_id())
        .with_columns(idle=pl.col("start") - pl.col("stop").cum_max().shift().over("own"))
        .with_columns(visit=(pl.col("idle") > _PAUSE).fill_null(True).cum_sum())
        .filter(pl.len().over("visit") > 1, ~pl.col("is_aside").all().over("visit"))
        .collect()
    )
    if not parts.height:
        return rows
    parts = _with_turns(parts, rows.filter(can_join))
    # Imaging belongs to the treatment that follows it, or else to the one before.
    parts = (
        parts.with_columns(pl.col("label", "turn").backward_fill().forward_fill().over("visit"))
        .with_columns(session=pl.struct("visit", "label", "turn").rle_id())
        .filter(pl.len().over("session") > 1)
    )
    lead = pl.col("line").sort_by("is_aside", ~pl.col("is_done"), "line").first()
    sessions = parts.group_by("session").agg(
        lead, pl.col("label").first(), first=pl.col("start").min(), last=pl.col("stop").max()
    )
    rows = rows.join(parts.join(sessions, "line", "anti"), "line", "anti", maintain_order="left")
    rows = rows.join(sessions.drop("session"), "line", "left", maintain_order="left")
    is_known = pl.col("label").is_in(rows["category"].drop_nulls().unique().implode())
    rows = rows.with_columns(category=pl.coalesce("category", pl.when(is_known).then("label")))
    last = pl.min_horizontal("last", pl.col("first") + DAY)
    return _timed(rows, pl.col("first"), last).drop("label", "first", "last")


def _with_turns(parts: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    """Each treatment's `turn`, which moves on at the second of two fractions given back to back.

    Those are two rows of full length, one after the other, in a room that has no such habit.
    """
    is_treatment = ~pl.col("is_aside")
    before = pl.when(is_treatment).then("stop").cum_max().forward_fill().shift().over("visit")
    parts = parts.with_columns(follows=is_treatment & (pl.col("start") >= before).fill_null(False))
    days = pl.struct("patient", pl.col("start") // DAY).n_unique()
    habits = (
        parts.filter("follows")
        .group_by("gantry")
        .agg(split=days, patients=pl.col("patient").n_unique())
        .join(rows.group_by("gantry").agg(days=days), "gantry")
        .filter(pl.col("split") >= _HABIT * pl.col("days"), pl.col("patients") >= _LEAST_PATIENTS)
    )
    is_pair = (
        (pl.col("follows").sum() == 1)
        & (pl.col("length").filter(is_treatment).min() > _BRIEF_MINUTES)
    ).over("visit") & ~pl.col("gantry").is_in(habits["gantry"].implode())
    turn = (pl.col("follows") & is_pair).cum_sum()
    return parts.with_columns(turn=pl.when(is_treatment).then(turn))


def lengthened(rows: pl.DataFrame, these: pl.Expr) -> pl.DataFrame:
    """These sessions last until the next one starts, or before a pause for their usual step."""
    start, step = pl.col("start"), pl.col("step")
    is_first = (start == start.min().over("patient")) & pl.col("patient").is_not_null()
    usual = pl.coalesce(step.quantile(0.5, "lower").over("category"), step.median())
    # A much longer step has an empty slot in it. A first session may need more time, though.
    longest = pl.when(is_first).then(3).otherwise(1.75) * usual
    to_next = (start.shift(-1) - start).over("gantry", start // DAY)
    steps = (
        rows.filter(pl.col("status").ne_missing("cancelled"), start % DAY > 0)
        .sort("start", LINE)
        .with_columns(
            step=pl.when(to_next.is_between(1, _LONGEST_STEP)).then(to_next), is_first=is_first
        )
        .with_columns(step=pl.when(step < longest).then(step), usual=usual)
        .with_columns(step=pl.coalesce(step, step.mean().over("category", "is_first"), "usual"))
        .filter(these, step > 60 * pl.col("length"))
        .select(LINE, step.round().cast(pl.Int64))
    )
    rows = rows.join(steps, LINE, "left", maintain_order="left")
    return _timed(rows, pl.when(step.is_not_null()).then(start), start + step).drop("step")


def _timed(rows: pl.DataFrame, start: pl.Expr, end: pl.Expr) -> pl.DataFrame:
    """With these times in place of a row's own, where `start` is not null."""
    has = pl.when(start.is_not_null())
    return rows.with_columns(
        start=has.then(start).otherwise("start"),
        end=has.then(end).otherwise("end"),
        minutes=has.then(None).otherwise("minutes"),
        length=has.then((end - start) / 60).otherwise("length"),
    )


def without_phases(
    rows: pl.DataFrame, fixed: Collection[str], *, may_guess: bool
) -> tuple[pl.DataFrame, int]:
    """With each first day or boost under its course's category, and how many rows that changed.

    A run of one label is a phase if it adjoins a longer run of the same patient, and its label
    says so or most of that label's runs do. The `fixed` categories are never phases.

    A first day may be booked before the rest, and a boost's course may precede the export. Such a
    run goes by the rest of its label, or if we `may_guess` by that label's usual course.
    """
    label = pl.coalesce("category_means", "category").alias("label")
    labels = rows.select(label.drop_nulls().unique())["label"].to_list()
    if len(labels) < 2 or set(labels) <= set(fixed):
        return rows, 0
    rows = rows.with_columns(label, day=pl.col("start") // DAY)
    days = rows.filter(~pl.col("is_aside")).select("patient", "label", "day").drop_nulls().unique()
    is_first = (pl.struct("patient", "label").is_first_distinct()) | (
        pl.col("day").diff() > COURSE_GAP_DAYS
    )
    days = days.sort("patient", "label", "day").with_columns(run=is_first.cum_sum())
    names = rows["category_means"].drop_nulls().unique().to_list()
    hosts = _hosts(days, [text for text in labels if words.is_phase(text)], names, fixed, may_guess)
    moved = days.join(hosts, "run").drop("run")
    rows = rows.join(moved, ["patient", "label", "day"], "left", maintain_order="left")
    return rows.with_columns(
        category_means=pl.coalesce("host", "category_means"),
        category=pl.coalesce("host", "category"),
    ).drop("label", "day", "host"), rows["host"].count()


def _hosts(
    days: pl.DataFrame, worded: list[str], names: list[str], fixed: Collection[str], may_guess: bool
) -> pl.DataFrame:
    """Each `run` that is a phase, with the category of its `host`."""
    runs = days.group_by("run").agg(
        pl.col("patient", "label").first(),
        first=pl.col("day").min(),
        last=pl.col("day").max(),
        days=pl.len(),
    )
    runs = runs.with_columns(is_worded=pl.col("label").is_in(worded))
    runs = runs.sort("is_worded", "days", "first", "label", descending=[False, True, False, False])
    runs = runs.with_row_index("rank").filter(pl.len().over("patient") <= _MOST_RUNS)
    adjoining = (
        runs.join(runs.filter(pl.col("label").is_in(names)), "patient", suffix="_host")
        .filter(
            pl.col("rank_host") < pl.col("rank"),
            pl.col("first_host") <= pl.col("last") + _ADJOINING_DAYS,
            pl.col("last_host") >= pl.col("first") - _ADJOINING_DAYS,
        )
        .group_by("run")
        .agg(host=pl.col("label_host").sort_by("rank_host").first())
    )
    runs = runs.filter(~pl.col("label").is_in(list(fixed))).join(adjoining, "run", "left")
    has_host = pl.col("host").is_not_null()
    is_usual = (has_host.mean() >= 0.6) & (has_host.sum() >= 3)
    is_said = pl.col("is_worded") & ((has_host.mean() >= 0.3) | (pl.col("days").max() == 1))
    runs = runs.with_columns(is_phase=(is_usual | is_said).over("label"))

    by_fold = {fold(name): name for name in names}
    stems = {text: by_fold.get(fold(words.without_phase(text))) for text in worded}
    stem = pl.col("label").replace_strict(stems, default=None, return_dtype=pl.String)
    usual = pl.when(may_guess).then(pl.col("host").drop_nulls().mode().min().over("label"))
    runs = runs.with_columns(
        host=pl.coalesce("host", pl.when("is_phase").then(pl.coalesce(stem, usual)))
    )
    return runs.filter(has_host, pl.col("is_phase") | pl.col("is_worded")).select("run", "host")


def within_the_day(rows: pl.DataFrame, hours: Mapping[str, float]) -> pl.DataFrame:
    """Blocks are cut to their room's day, or go if they lie wholly outside it.

    A drop gives hours and no clock times. So the day begins when treatments usually do, and lasts
    the room's `hours`, or until they usually end. If they fill under half of it, none is cut.
    """
    is_block = pl.all_horizontal(pl.col("patient", "category").is_null())
    clock = pl.col("start") % DAY
    stop = clock + (pl.col("length") * 60).round().cast(pl.Int64)
    is_treated = ~is_block & (clock > 0) & pl.col("status").ne_missing("cancelled")
    if not (hours and rows.select(is_block.any()).item()):
        return rows
    by_room = {room: 3600.0 * hours.get(fold(room), 24) for room in rows["gantry"].unique()}
    seconds = pl.col("gantry").replace_strict(by_room)
    days = (
        rows.filter(is_treated)
        .group_by("gantry", pl.col("start") // DAY)
        .agg(opens=clock.min(), closes=stop.max())
        .group_by("gantry")
        .agg(
            pl.col("opens").quantile(_USUAL, "lower"),
            pl.col("closes").quantile(1 - _USUAL, "higher"),
            dates=pl.len(),
        )
        .filter(pl.col("dates") >= _LEAST_DATES, pl.col("closes") - pl.col("opens") >= seconds / 2)
        .select(
            "gantry",
            pl.col("opens").cast(pl.Int64),
            closes=pl.max_horizontal("closes", pl.col("opens") + seconds).cast(pl.Int64),
        )
    )
    rows = rows.join(days, "gantry", "left", maintain_order="left")
    first, last = pl.max_horizontal(clock, "opens"), pl.min_horizontal(stop, "closes")
    # A block with a date alone may lie anywhere in it.
    is_cut = is_block & ((clock > 0) | (stop >= DAY)) & ((first > clock) | (last < stop))
    rows = rows.filter(~(is_cut & (first >= last)))
    midnight = pl.col("start") - clock
    rows = _timed(rows, pl.when(is_cut).then(midnight + first), midnight + last)
    return rows.drop("opens", "closes")
