import io
import tomllib

import polars as pl
import pytest
from playwright.sync_api import expect

from qedanalytics.cli import main
from tests.app.running import LOG

pytestmark = pytest.mark.xdist_group("app")
expect.set_options(timeout=60_000)

DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    const event = new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true});
    document.querySelector(".drop").dispatchEvent(event);
}"""
# Unknown titles, a doubtful order of dates, minutes, and a site that is not ours.
FINNISH = "Pvm;Klo;Paikka;Puhelut;Kesto\n" + "".join(
    f"{day:02}/03/2025;{hour}:00;{site};{calls + hour};3\n"
    for day in range(3, 13)
    for hour in range(9, 17)
    for site, calls in (("Oulu", 40), ("Testi", 900))
)


def drop(page, name, text):
    page.get_by_text("Drop your exports here").wait_for()
    page.wait_for_load_state()
    with page.expect_navigation():
        page.evaluate(DROP, [name, text])


def button(page, name):
    return page.get_by_role("button", name=name)


def total(page, name):
    return page.locator(".totals div", has_text=name).locator("dd")


def downloaded(page, control):
    with page.expect_download() as download:
        control.click()
    return download.value.path()


def is_narrow_enough(page):
    page.set_viewport_size({"width": 360, "height": 700})
    return page.evaluate("document.documentElement.scrollWidth") <= 360


def test_from_a_dropped_file_to_a_report_and_shifts(app, browser):
    before, log = app.uploads(), pl.read_csv(io.BytesIO(LOG))
    assert is_narrow_enough(browser)
    drop(browser, "march.csv", LOG.decode())
    expect(total(browser, "Offered")).to_have_text(f"{log['offered'].sum():,}")
    assert len(app.uploads()) == len(before) + 1
    browser.get_by_label("Target", exact=True).fill("90/15")
    assert is_narrow_enough(browser)

    button(browser, "Run the audit").click()
    button(browser, "Cancel").click()
    expect(browser.get_by_text("The audit was cancelled")).to_be_visible()
    button(browser, "Run the audit").click()
    browser.wait_for_url("**/runs/*")
    report = browser.frame_locator("iframe")
    expect(report.locator("header")).to_contain_text("90% in 15 s")
    expect(report.locator(".chart svg").first).to_be_visible()
    assert app.uploads() == before
    browser.get_by_text("Download the files").click()
    table = downloaded(browser, browser.get_by_role("link", name="intervals.parquet"))
    assert pl.read_parquet(table)["offered"].sum() == log["offered"].sum()

    browser.get_by_role("link", name="Go on to a plan").click()
    browser.get_by_label("Shrinkage").fill("130%")
    button(browser, "Choose the shifts").click()
    expect(browser.locator("#shrinkage-error")).to_contain_text('"130%" is not a share')
    for label, text in {"Shrinkage": "20%", "Volume": "+10%", "AHT": "4:00", "Days": "1"}.items():
        browser.get_by_label(label).fill(text)
    button(browser, "Choose the shifts").click()
    expect(browser.frame_locator("iframe").locator(".lead")).to_contain_text(
        "1.1 times the calls and an AHT of 240 s and 20% shrinkage"
    )
    assert is_narrow_enough(browser)
    browser.get_by_text("Download the files").click()
    shifts = pl.read_csv(downloaded(browser, browser.get_by_role("link", name="shifts.csv")))
    assert shifts.columns == ["agent", "queue", "start", "end"]
    assert shifts.height > 30


def test_unknown_titles_are_mended_by_the_controls_alone(browser, tmp_path, capsys):
    drop(browser, "puhelut.csv", FINNISH)
    expect(browser.locator(".shape .error").first).to_contain_text("found no header")
    browser.get_by_label("Each row holds").select_option("intervals")
    columns = {"Start of the": "Klo", "Date, if": "Pvm", "Calls offered": "Puhelut", "AHT": "Kesto"}
    for label, title in columns.items():
        browser.locator(".shape").get_by_label(label).first.select_option(label=title)
    expect(browser.locator("#date_order-error")).to_contain_text("Give --date-order")
    browser.get_by_label("Date order").select_option("day-first")
    browser.get_by_label("AHT: Unit").select_option("min")
    browser.get_by_label("Keep rows by").select_option("Paikka")
    browser.get_by_label("Oulu").check()
    expect(total(browser, "Offered")).to_have_text("4,200")
    expect(total(browser, "AHT")).to_have_text("180 s")
    expect(browser.locator(".shape .caution")).to_contain_text("Set aside 80 rows")

    browser.get_by_label("Time zone").fill("Helsinki")
    browser.keyboard.press("Enter")
    expect(browser.locator("#timezone-error")).to_contain_text('"Helsinki" is not a time zone')
    expect(browser.get_by_label("Time zone")).to_be_focused()
    browser.get_by_label("Time zone").fill("Europe/Helsinki")
    browser.get_by_label("Wage").fill("21.5")
    browser.get_by_text("Opening hours", exact=True).click()
    browser.get_by_label("Monday").fill("09:00-17:00")
    browser.keyboard.press("Tab")
    expect(browser.locator("#hours .caution")).to_contain_text("Closed all day: Tuesday, Wed")
    saved = downloaded(browser, button(browser, "Save as qed.toml"))
    assert tomllib.loads(saved.read_text(encoding="utf-8")) == {
        "timezone": "Europe/Helsinki",
        "date_order": "day-first",
        "wage": 21.5,
        "opening_hours": {"mon": "09:00-17:00"},
        "columns": {
            "intervals": {
                "start": "Klo",
                "date": "Pvm",
                "offered": "Puhelut",
                "aht_s": {"title": "Kesto", "unit": "min"},
            }
        },
        "rows": {"intervals": {"keep": {"Paikka": ["Oulu"]}}},
    }
    (tmp_path / "log.csv").write_text(FINNISH)
    assert main(["inspect", str(tmp_path / "log.csv"), "--config", str(saved)]) == 0
    assert "4,200 offered; AHT 180 s" in capsys.readouterr().out

    button(browser, "Discard").click()
    drop(browser, "huhtikuu.csv", FINNISH.replace("/03/", "/04/"))
    expect(browser.get_by_text("The choices that you made")).to_be_visible()
    expect(total(browser, "Offered")).to_have_text("4,200")
    button(browser, "Start afresh").click()
    expect(browser.locator(".shape .error").first).to_contain_text("found no header")


def test_a_file_that_is_no_log_gets_a_clear_message(browser):
    pdf = {"name": "<b>menu</b>.pdf", "mimeType": "application/pdf", "buffer": b"%PDF-1.7 soup"}
    with browser.expect_file_chooser() as chooser:
        for _ in range(3):  # past the two links at the top
            browser.keyboard.press("Tab")
        browser.keyboard.press("Space")
    chooser.value.set_files(pdf)
    expect(browser.locator(".shape .error")).to_contain_text("<b>menu</b>.pdf: this is a PDF.")
    expect(button(browser, "Run the audit")).to_be_disabled()
    button(browser, "Remove").click()
    expect(browser.get_by_text("Drop your exports here")).to_be_visible()


def test_the_example_is_a_log_with_its_roster(browser):
    button(browser, "Try the example").click()
    expect(browser.locator(".shape h2")).to_have_text(["example calls.csv", "example roster.csv"])
    expect(button(browser, "Run the audit")).to_be_enabled()
    assert set(browser.locator(".analyses strong").all_inner_texts()) == {"Yes"}
    button(browser, "Discard").click()


def test_the_calculator_answers_as_one_types(browser):
    browser.get_by_role("link", name="Calculator").click()
    agents = browser.locator("#answer tr", has_text="the fewest").locator("td")
    expect(agents).to_contain_text("14 ")
    browser.get_by_label("Patience").first.press_sequentially("300")
    expect(agents).to_contain_text("13 ")
    browser.get_by_label("Lines").press_sequentially("5")
    expect(browser.locator("#lines-error")).to_contain_text("Raise --lines")
    browser.get_by_label("Work", exact=True).select_option("backlog")
    expect(browser.locator("#answer")).to_contain_text("600 items a day")
    assert is_narrow_enough(browser)


def test_a_browser_is_refused_without_the_token_or_from_another_origin(app, browser):
    assert browser.goto(app.origin).status == 403
    expect(browser.locator("body")).to_contain_text("lacks the token")
    browser.goto(f"data:text/html,<form method=post action={app.url('/drafts')}><button>Go")
    with browser.expect_navigation() as answered:
        button(browser, "Go").click()
    assert answered.value.status == 403
    expect(browser.locator("body")).to_contain_text("another site")
