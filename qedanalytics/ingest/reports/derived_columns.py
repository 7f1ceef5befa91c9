"""Our interval columns, from the totals, parts and shares that reports give in their place."""

import polars as pl

from qedanalytics.ingest.base.rows import Rows
from qedanalytics.ingest.base.titles import is_a_mean
from qedanalytics.ingest.cells.numbers import total_of

OUTCOMES = ("answered", "abandoned", "diverted", "blocked")

# The columns that each mean can be made of.
MEANS = {
    "aht_s": (
        *("handle_total_s", "talk_s", "hold_s", "held", "wrap_s", "talk_total_s", "wrap_total_s"),
    ),
    "asa_s": ("answer_total_s",),
    "abandon_time_s": ("abandon_total_s",),
}
_HANDLE_PARTS = ("talk", "hold", "wrap")
_ROWS_TO_TELL_A_TOTAL = 12
# The total that a column may be, its calls, and the slope that shows it. Mean waits rise with the
# abandons too, so that total must be steeper.
_MAY_BE_TOTALS = {
    "aht_s": ("handle_total_s", "answered", 0.5),
    **{f"{part}_s": (f"{part}_total_s", "answered", 0.5) for part in _HANDLE_PARTS},
    "abandon_time_s": ("abandon_total_s", "abandoned", 0.9),
}


def with_derived(rows: Rows, table: pl.DataFrame) -> pl.DataFrame:
    """Fill each column that the report lacks but implies."""
    if ways_out := [each for each in ("diverted", "dequeued", "disconnected") if each in table]:
        table = table.with_columns(diverted=total_of(ways_out))
    if "offered" not in table:
        parts = [column for column in OUTCOMES if column in table]
        known = pl.col("answered").is_not_null()
        table = table.with_columns(offered=pl.when(known).then(pl.sum_horizontal(parts)))
        named = [each for each in (*OUTCOMES, "dequeued", "disconnected") if each in rows.cells]
        rows.warn(f"no column gives the calls offered, so they are {_sum(rows, named)}.")
    if "abandoned_share" in table and "abandoned" not in table:
        table = table.with_columns(abandoned=_share_of("abandoned_share", pl.col("offered")))
    if "max_wait_s" not in table and "max_answer_s" in table:
        table = table.with_columns(max_wait_s=pl.max_horizontal(pl.col("^max_a.*_s$")))
    if "answered" in table or "abandoned" not in table:
        return _with_means(rows, table)
    lost = total_of([each for each in OUTCOMES if each in table])
    return _with_means(rows, table.with_columns(answered=pl.col("offered") - lost)).drop("answered")


def _with_means(rows: Rows, table: pl.DataFrame) -> pl.DataFrame:
    table = _with_totals_named(rows, table)
    for mean, count in (("asa_s", "answered"), ("abandon_time_s", "abandoned")):
        if mean not in table and (totals := [each for each in MEANS[mean] if each in table]):
            table = _with_mean(rows, table, mean, totals, count)
    return table if "aht_s" in table else _with_handle_time(rows, table)


def with_agents(rows: Rows, table: pl.DataFrame) -> pl.DataFrame:
    """Add the agents on duty, from the seconds that they were logged in, less those spent
    otherwise."""
    if "staffed_total_s" not in table or "agents" in table:
        return table
    on_duty, length = pl.col("staffed_total_s"), pl.col("interval_s")
    if "away_total_s" in table:
        on_duty = (on_duty - pl.col("away_total_s").fill_null(0)).clip(0)
    else:
        rows.warn(f'"{rows.titles["staffed_total_s"]}" includes breaks. Export I_AUXTIME too.')
    if "other_total_s" not in table:
        return table.with_columns(agents=on_duty / length)
    # Avaya counts a call on hold as other work, and we count it in the handle time.
    held = pl.col("hold_total_s").fill_null(0) if "hold_total_s" in table else 0
    other = (pl.col("other_total_s").fill_null(0) - held).clip(0, on_duty)
    if table.select((other > 0).any()).item():
        rows.warn(
            "agents also worked for other skills, and that time is not counted here. Name skills "
            "that share their agents under [pools] in qed.toml, to audit them as one team."
        )
    return table.with_columns(agents=(on_duty - other) / length, other_agents=other / length)


def _with_totals_named(rows: Rows, table: pl.DataFrame) -> pl.DataFrame:
    """A "Talk Time" that grows with the calls answered is their total, whatever its title."""
    for column, (total, count, least_slope) in _MAY_BE_TOTALS.items():
        if column not in table or count not in table or total in table or rows.is_named(column):
            continue
        beside_total = column != "aht_s" and "talk_total_s" in table
        if not is_a_mean(rows.titles[column]) and (
            beside_total or _slope(table.filter(rows.kept), column, count) > least_slope
        ):
            rows.warn(f'"{rows.titles[column]}" is read as a total, not as a mean.')
            rows.rename(column, total)
            table = table.rename({column: total})
            # Waits rise with the calls anyway, so their own cells cannot show it.
            if "asa_s" in table and not (rows.is_named("asa_s") or is_a_mean(rows.titles["asa_s"])):
                rows.leave_out("asa_s", "intervals", "may be a total too")
                table = table.drop("asa_s")
    return table


def _slope(table: pl.DataFrame, column: str, count: str) -> float:
    """Against the calls on log scales, where a total has 1 and a mean 0; 0 if unclear."""
    logs = table.select(pl.col(column, count).log())
    logs = logs.filter(pl.all_horizontal(pl.all().is_finite()))
    if logs.height < _ROWS_TO_TELL_A_TOTAL or min(logs.select(pl.all().n_unique()).row(0)) < 2:
        return 0.0
    slope = pl.cov(column, count) / pl.col(count).var()
    return float(logs.select(slope * (pl.corr(column, count) > 0.5)).item())


def _with_handle_time(rows: Rows, table: pl.DataFrame) -> pl.DataFrame:
    """Talk, hold and wrap-up, each a mean or a total."""
    count = "handled" if "handled" in table else "answered"
    if "handle_total_s" in table:
        return _with_mean(rows, table, "aht_s", ["handle_total_s"], count)
    if {"hold_s", "hold_total_s", count} <= {*table.columns}:
        table = table.drop("hold_s")  # which may be a mean over the calls that were held
    elif {"hold_s", "held", count} <= {*table.columns}:
        rows.found("hold_s", f'a mean over "{rows.titles["held"]}"')
        table = table.with_columns(pl.col("hold_s") * pl.col("held") / pl.col(count).clip(1))
    parts = [
        next((column for column in (f"{part}_s", f"{part}_total_s") if column in table), "")
        for part in _HANDLE_PARTS
    ]
    if not parts[0]:
        return table
    if not parts[2]:
        named = _sum(rows, list(filter(None, parts)))
        rows.warn(f"aht_s is only {named}. Export the rest of the handle time too.")
    return _with_mean(rows, table, "aht_s", list(filter(None, parts)), count)


def _with_mean(
    rows: Rows, table: pl.DataFrame, mean: str, parts: list[str], count: str
) -> pl.DataFrame:
    """The sum of the parts, of which the totals are divided by `count`."""
    totals = [part for part in parts if part.endswith("_total_s")]
    if totals and count not in table:
        rows.warn(f"{_sum(rows, totals)} is a total, and goes unused without the calls {count}.")
        return table
    means = [
        pl.when(pl.col(count) > 0).then(pl.col(part) / pl.col(count))
        if part in totals
        else pl.col(part)
        for part in parts
    ]
    per_call = f' (totals over "{rows.titles.get(count, count)}")' if totals else ""
    rows.found(mean, _sum(rows, parts) + per_call)
    return table.with_columns(
        pl.when(means[0].is_not_null()).then(pl.sum_horizontal(means)).alias(mean)
    )


def with_service_level(
    rows: Rows, table: pl.DataFrame, of_ended: bool, with_abandons: bool
) -> pl.DataFrame:
    """Add the calls answered in target, from the service level given that is nearest the target.

    A count goes before a share.
    """
    if "answered_in_target" in table:
        return table
    target_s = rows.settings.target.seconds
    levels = {
        column: float(column.partition(" ")[2] or target_s)
        for column in sorted(table.columns, key=lambda column: (" " not in column, column))
        if column.startswith(("answered_in_target", "service_level"))
    }
    if not levels:
        return table
    column = min(levels, key=lambda column: abs(levels[column] - target_s))
    in_target = pl.col(column)
    if column.startswith("service_level"):
        ended = of_ended and {"answered", "abandoned"} <= set(table.columns)
        in_target = _share_of(column, total_of(["answered", "abandoned"] if ended else ["offered"]))
        if with_abandons and (gave_up := f"abandoned_in_target {levels[column]:g}") in table:
            in_target = (in_target - pl.col(gave_up).fill_null(0)).clip(0)
        elif with_abandons:
            rows.warn(
                f'"{rows.titles[column]}" counts callers who hung up in time, so it runs high. '
                f'Export "Contacts answered in {levels[column]:g} seconds" too.'
            )
        if "answered" in table:  # some systems count callers who hung up in time
            in_target = in_target.clip(upper_bound=pl.col("answered").fill_null(in_target))
    rows.found("answered_in_target", f'from "{rows.titles[column]}"')
    if " " in column:
        table = table.with_columns(target_s=pl.lit(levels[column]))
    elif "target_s" not in table:
        rows.warn(
            f'"{rows.titles[column]}" names no threshold, so it is taken as the share of offered '
            "calls answered within the audit's target."
        )
    return table.with_columns(answered_in_target=in_target)


def _share_of(share: str, calls: pl.Expr) -> pl.Expr:
    return (pl.col(share) * calls).round().cast(pl.Int64, strict=False)


def _sum(rows: Rows, columns: list[str]) -> str:
    return " + ".join(f'"{rows.titles[column]}"' for column in columns)
