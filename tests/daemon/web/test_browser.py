import pytest
from playwright.sync_api import expect

from daemon.river.reports import add_report
from daemon.views.report import situation_report
from daemon.web.server import WebServer
from decision.types.reports import DamPhase, PhaseReport
from tests.daemon.views.scenes import (
    NORMAL,
    SUSPECTED,
    TOKEN,
    WARNING,
    WATCH,
    advance,
    between_peaks,
    river_at,
    river_in,
    site_with,
)
from tests.daemon.web.serving import serving
from tests.servers.browser import SCREENS, chromium
from tests.servers.process import until

expect.set_options(timeout=60_000)

CHARTS = {"level", "chance", "river", "loss", "readings"}
UNREAD = CHARTS - {"readings"}  # the record has no level until June
SCENES = {
    "normal": (lambda: river_at(NORMAL), "normal", "No town has to leave", "Nothing to acknowledge"),
    "watch": (lambda: river_at(WATCH), "watch", "Beichuan must get ready", "Beichuan duty desk"),
    "warning": (lambda: river_at(WARNING), "warning", "Beichuan must leave", "No answer from Beichuan"),
    "between peaks": (between_peaks, "emergency", "Beichuan must stay away: another peak", "No answer from"),
}


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture
def page(browser):
    with browser.new_context(viewport=SCREENS["phone"]) as context:
        page, errors = context.new_page(), []
        page.on("pageerror", errors.append)
        page.on("console", lambda line: errors.append(line.text) if "Security Policy" in line.text else None)
        page.clock.install()
        yield page
        assert not errors


def refreshed(page, locator, text):
    """Let the page's own timer run until it shows the text."""
    for _ in range(600):
        if text in page.locator(locator).first.inner_text():
            return
        page.clock.run_for(1000)
        page.wait_for_timeout(50)
    raise AssertionError(f"{locator} never showed {text!r}")


def load_charts(page):
    """Their kinds, once the browser has drawn every one."""
    page.evaluate("for (const image of document.images) image.loading = 'eager'")
    until(lambda: page.evaluate("[...document.images].every(image => image.complete)"), "the charts", 240)
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    return {name.split("-")[1] for name in page.evaluate("[...document.images].map(image => image.id)")}


def fits_sideways(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize("scene", SCENES)
def test_the_first_screen_answers_the_four_questions(page, scene):
    make, level, who, acknowledged = SCENES[scene]
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    with serving(make()) as server:
        page.goto(server.url)
        assert load_charts(page) == (UNREAD if level in ("normal", "watch") else CHARTS)
        assert page.title() == f"{level.upper()} · Tongkou River"
        assert level.upper() in page.inner_text("#leave")  # in words, and not by colour alone
        assert who in page.inner_text("#leave")
        assert acknowledged in page.inner_text("#acknowledged")
        assert "Expected" in page.inner_text("#overflow")
        assert "Partly" in page.inner_text("#trust")
        for screen in SCREENS.values():
            page.set_viewport_size(screen)
            answers = page.locator("#answers").bounding_box()
            assert answers["y"] + answers["height"] <= screen["height"]
            assert fits_sideways(page)
    assert all(url.startswith(server.url) for url in asked)


def test_a_town_named_script_stays_text(page):
    name = "<script>document.title='run'</script><img src=x>\"'$a^{$"
    site = site_with(name=name, issuer=name, town={"name": name, "shelter": name}, dam={"name": name})
    river = river_at(WATCH, site)
    with serving(river, river_at(NORMAL)) as server:
        page.goto(server.url)
        page.get_by_role("link", name=name).click()
        assert load_charts(page) == UNREAD
        advance(river, WARNING)
        refreshed(page, "#leave", f"{name} must leave")
        page.get_by_role("button", name="Acknowledge").last.click()
        assert page.inner_text("#question") == f"Acknowledge the warning for {name}?"
        assert page.locator("script").count() == 1 and page.locator("img[src=x]").count() == 0
        assert fits_sideways(page)
    page.goto("about:blank")
    page.set_content(situation_report(site, river.store, river.clock()))
    assert page.title().startswith(f"Situation report: {name}")
    assert page.locator("script").count() == 0


def test_old_data_looks_old_until_the_next_cycle(page):
    river = river_at(NORMAL)
    with serving(river) as server:
        page.goto(server.url)
        look = "getComputedStyle(document.getElementById('leave')).backgroundImage"
        assert page.evaluate(look) == "none"
        river.clock.advance(hours=5)
        refreshed(page, "main", "OUT OF DATE")
        assert "5 h ago" in page.inner_text("#alarm")
        assert "No town has to leave" not in page.inner_text("#leave")
        assert "gradient" in page.evaluate(look)
        advance(river, WARNING)
        refreshed(page, "#leave", "Beichuan must leave")
        assert "OUT OF DATE" not in page.inner_text("main") and page.evaluate(look) == "none"


def test_a_lost_connection_is_obvious_and_mends_itself(page):
    river = river_at(NORMAL)
    with serving(river) as server:
        page.goto(server.url)
        expect(page.locator("#lost")).to_be_hidden()
    page.evaluate("scrollTo(0, 1500)")
    page.clock.run_for(5000)
    expect(page.locator("#lost")).to_be_in_viewport()
    expect(page.locator("#lost")).to_contain_text("NO CONNECTION")
    again = WebServer(server.url.removeprefix("http://"), {river.site.slug: river})
    again.start()
    try:
        advance(river, WARNING)
        refreshed(page, "#leave", "Beichuan must leave")
        expect(page.locator("#lost")).to_be_hidden()
    finally:
        again.stop()


def test_a_link_that_goes_dead_without_a_word_is_noticed_too(page):
    with serving(river_at(None)) as server:
        page.goto(server.url)
        page.evaluate("window.fetch = (_, { signal }) => new Promise((_, fail) => signal.onabort = fail); 0")
        page.clock.run_for(21_000)
        expect(page.locator("#lost")).to_be_visible()


def test_an_operator_acts_from_a_phone(page):
    river = river_at(WARNING)
    with serving(river) as server:
        page.goto(server.url)
        page.get_by_role("button", name="Acknowledge").first.click()
        page.get_by_label("Your name").fill("Night shift")
        page.get_by_label("Token").fill("not-the-right-token")
        page.click("#confirm")
        expect(page.locator("#refusal")).to_contain_text("not this river's token")
        page.get_by_label("Token").fill(TOKEN)
        page.click("#confirm")
        refreshed(page, "#acknowledged", "Beichuan: Night shift")

        page.get_by_role("button", name="All clear…").click()
        page.click("#confirm")
        expect(page.locator("#refusal")).to_contain_text("not safe yet")
        page.get_by_label("Reason").fill("The lake was drained by hand")
        page.get_by_label("Even if").check()
        page.click("#confirm")
        refreshed(page, "#leave", "Beichuan may return")

        assert "example.org" not in page.content()
        page.get_by_role("button", name="Recipients…").click()
        page.click("#confirm")
        expect(page.locator("#recipients")).to_contain_text("beichuan@example.org")
    change = river.store.read(lambda tx: tx.audit.level_changes())[-1]
    assert (change.actor, change.detail["level"]) == ("Night shift", "all_clear")


def test_the_report_needs_nothing_else_and_prints(page, tmp_path):
    river, path, asked = river_at(WARNING), tmp_path / "report.html", []
    path.write_text(situation_report(river.site, river.store, river.clock()), encoding="utf-8")
    page.on("request", lambda request: asked.append(request.url))
    page.goto(path.as_uri())
    assert load_charts(page) == CHARTS
    assert [url for url in asked if not url.startswith("data:")] == [path.as_uri()]
    assert page.locator("button").count() == 0
    assert 1 <= page.pdf(format="A4").count(b"/Type /Page\n") <= 3


def test_a_suspected_breach_heads_the_page_and_the_list_and_goes_once_it_is_settled(page):
    river = river_in(*SUSPECTED, name="<b>Lake</b>")
    with serving(river_at(WARNING), river) as server:
        page.goto(server.url)
        assert page.title().startswith("BREACH SUSPECTED")
        assert "<b>Lake</b>. Have somebody look" in page.inner_text(".suspected")
        page.locator("#rivers a").first.click()
        assert load_charts(page) == CHARTS
        assert page.title().startswith("BREACH SUSPECTED") and page.title().endswith("<b>Lake</b>")
        assert page.locator("img").first.get_attribute("id") == "chart-readings-dam"
        for screen in SCREENS.values():
            page.set_viewport_size(screen)
            banner, leave = (page.locator(name).bounding_box() for name in (".suspected", "#leave"))
            assert banner["y"] < leave["y"] and leave["y"] + leave["height"] <= screen["height"]
            assert fits_sideways(page)
        add_report(river.store, PhaseReport("dam", river.clock(), DamPhase.FILLING, "Li"), river.clock())
        river.cycle("report")
        refreshed(page, "#leave", "warning is due")
        assert page.locator(".suspected").count() == 0 and "SUSPECTED" not in page.title()
