"""Our interval columns, from the totals, parts and shares that reports give in their place."""

import polars as pl

from qedanalytics.ingest._rows import Rows

OUTCOMES = ("answered", "abandoned", "diverted", "blocked")

# Each mean, the columns that add up to it, and the count that their sum is divided by.
_MEANS = (
    ("aht_s", ("talk_s", "wrap_s"), None),
    ("aht_s", ("handle_total_s",), "answered"),
    ("aht_s", ("talk_total_s", "wrap_total_s", "hold_total_s"), "answered"),
    ("asa_s", ("answer_total_s",), "answered"),
    ("abandon_time_s", ("abandon_total_s",), "abandoned"),
)


def with_derived(rows: Rows, table: pl.DataFrame) -> pl.DataFrame:
    """Fill each column that the report lacks but implies."""
    if "offered" not in table:
        parts = [column for column in OUTCOMES if column in table]
        known = pl.col("answered").is_not_null()
        table = table.with_columns(offered=pl.when(known).then(pl.sum_horizontal(parts)))
        rows.warn(f"no column gives the calls offered, so they are {_sum(rows, parts)}.")
    if "abandoned_share" in table and "abandoned" not in table:
        table = table.with_columns(abandoned=_of_offered("abandoned_share"))
    for mean, addends, count in _MEANS:
        if mean not in table and addends[0] in table:
            table = _with_mean(rows, table, mean, addends, count)
    return _with_service_level(rows, table)


def with_agents(rows: Rows, table: pl.DataFrame) -> pl.DataFrame:
    """Agents on duty, from the seconds that they were logged in and not away."""
    if "staffed_total_s" not in table or "agents" in table:
        return table
    on_duty = pl.col("staffed_total_s")
    if "away_total_s" in table:
        on_duty = (on_duty - pl.col("away_total_s").fill_null(0)).clip(0)
    else:
        rows.warn(f'"{rows.titles["staffed_total_s"]}" includes breaks. Export I_AUXTIME too.')
    return table.with_columns(agents=on_duty / pl.col("interval_s"))


def _with_mean(
    rows: Rows, table: pl.DataFrame, mean: str, addends: tuple[str, ...], count: str | None
) -> pl.DataFrame:
    parts = [column for column in addends if column in table]
    formula = _sum(rows, parts)
    value = pl.when(pl.col(parts[0]).is_not_null()).then(pl.sum_horizontal(parts))
    if count:
        if count not in rows.cells:
            rows.warn(f"{formula} is a total, and goes unused without the calls {count}.")
            return table
        value = pl.when(pl.col(count) > 0).then(value / pl.col(count))
        formula = f'({formula}) / "{rows.titles[count]}"'
    if len(parts) < len(addends):
        rows.warn(f"{mean} is only {formula}. Export the rest of the handle time too.")
    rows.found(mean, formula)
    return table.with_columns(value.alias(mean))


def _with_service_level(rows: Rows, table: pl.DataFrame) -> pl.DataFrame:
    """Of the service levels given, the one nearest the target; a count before a share."""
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
        in_target = _of_offered(column)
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


def _of_offered(share: str) -> pl.Expr:
    return (pl.col(share) * pl.col("offered")).round().cast(pl.Int64, strict=False)


def _sum(rows: Rows, columns: list[str]) -> str:
    return " + ".join(f'"{rows.titles[column]}"' for column in columns)
