"""The page, in a real Chromium. RELAY87_RENEW=1 also renews docs/panel.png."""

import os
import re
import shutil
import threading
from urllib.parse import urlsplit

import pytest

from panel.cable import Cable
from relay87.services.console import Console
from relay87_host.panel import serving, web
from relay87_host.panel.actions import Actions
from relay87_host.panel.serving import board_panel
from services.fake import ONE_PHASE, FakeBoard, currents
from transcript import DOCS, running

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
expect = playwright.expect
expect.set_options(timeout=60_000)

MARKUP = "<img src=x onerror=window.ran=1></script><b id=planted>"


@pytest.fixture(scope="module")
def browser():
    path = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not path:
        pytest.skip("there is no chromium on PATH")
    # No name resolves but one, which leads to this computer as a rebound name would.
    names = "--host-resolver-rules=MAP rebound.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=[names])


@pytest.fixture
def page(browser):
    context = browser.new_context(viewport={"width": 1280, "height": 720})
    context.set_default_timeout(60_000)
    errors = []
    context.on("weberror", lambda error: errors.append(error.error))
    yield context.new_page()
    context.close()
    assert not errors


@pytest.fixture
def cable(tmp_path, monkeypatch):
    if not hasattr(os, "openpty"):
        pytest.skip("there are no pseudo-terminals")
    monkeypatch.setattr(serving, "_PATIENCE_S", 60)  # The machine may be busy.
    cable = Cable(FakeBoard(tmp_path, f"# {MARKUP}\n{ONE_PHASE}"), tmp_path)
    yield cable
    cable.unplug()


def says(page, words):
    expect(page.locator("#headline")).to_contain_text(words)


def lit(page):
    return page.locator("header .on").all_inner_texts()


def test_a_class_works_the_virtual_relay(page):
    with running("panel", "--virtual") as command:
        address = command.stdout.readline().split()[-1]
        asked = []
        page.on("request", lambda request: asked.append(request.url))
        page.goto(address)
        says(page, "Protecting")
        assert lit(page) == ["HEALTHY"]
        expect(page.locator("#tests")).to_be_hidden()
        page.get_by_label("Load").fill("1.5")
        expect(page.locator("#phasors")).to_contain_text(re.compile(r"1\.(49|50|51)"))
        if os.getenv("RELAY87_RENEW"):
            take_the_picture(page)

        page.get_by_role("button", name="Ground fault").click()
        expect(page.locator("#moment")).to_contain_text("Frozen at the trip")
        assert {"TRIP", "A"} <= set(lit(page))
        expect(page.locator("#breaker")).to_have_text("Close breaker")
        for width, height in ((1920, 1080), (1024, 768)):
            page.set_viewport_size({"width": width, "height": height})
            overflows = "all => all.filter(e => e.scrollWidth > e.clientWidth + 1).map(e => e.id)"
            assert not page.locator("html, button, h1, .words").evaluate_all(overflows)
        with page.expect_popup() as opened:
            page.locator("#events .trip").click()
        expect(opened.value.locator(".verdict")).to_contain_text("TRIP at")
        expect(opened.value.locator(".plane .main-svg").first).to_be_visible()
        opened.value.close()

        page.locator("#breaker").click()
        expect(page.locator("#message")).to_contain_text("reset the relay first")
        page.get_by_role("button", name="Reset").click()
        says(page, "Protecting")
        page.get_by_label("Scheme").select_option("even-restraint")
        expect(page.locator("#detail")).to_contain_text("ven-restraint")
        assert all(url.startswith(address) for url in asked)
    says(page, "No connection to relay87 panel")
    assert not lit(page)


def take_the_picture(page):
    page.set_viewport_size({"width": 1600, "height": 900})
    page.get_by_label("Load").fill("0.3")
    page.wait_for_timeout(4000)  # for the trail to fade
    page.get_by_role("button", name="Inrush").click()
    says(page, "holding")
    page.locator("#slow").click()
    expect(page.locator("#events a")).to_have_count(1)
    page.mouse.move(0, 0)
    page.screenshot(path=DOCS / "panel.png")
    page.locator("#slow").click()
    expect(page.locator("#doing")).to_have_text("In service")


def test_unplugging_shows_and_the_page_recovers_with_the_trip_still_latched(page, cable):
    with board_panel(cable.port) as address:
        page.goto(address)
        says(page, "Protecting")
        expect(page.locator("#plant")).to_be_hidden()
        page.once("dialog", lambda dialog: dialog.dismiss())
        page.get_by_label("Scheme").select_option("low-current")
        with cable.lock:
            cable.board.trip_and_save()
        says(page, "TRIP")

        cable.unplug()
        says(page, "No connection to the relay")
        assert not lit(page) and not page.locator("svg *").count()
        expect(page.locator("#reset")).to_be_disabled()
        assert "not connected" in command(page, "reset")
        cable.board.boot(power_cut=True)
        cable.plug()
        expect(page.locator("#moment")).to_contain_text("Frozen at the trip")
        page.locator("#reset").click()
        says(page, "Protecting")
        expect(page.get_by_label("Scheme")).to_have_value(cable.board.compiled.settings.scheme)


def command(page, name, value="null"):
    """As the page would send it, were the button not disabled."""
    request = {"method": "POST", "body": value, "headers": {"Content-Type": "application/json"}}
    return page.evaluate(f"r => fetch('do/{name}', r).then(reply => reply.text())", request)


def test_a_relay_that_falls_silent_is_not_shown_healthy(page, cable, monkeypatch):
    monkeypatch.setattr(serving, "_PATIENCE_S", 1)
    with board_panel(cable.port) as address:
        page.goto(address)
        says(page, "Protecting")
        cable.hung = True
        expect(page.locator("#detail")).to_contain_text("No reply")
        expect(page.locator("header .on")).to_have_count(0)
        cable.unplug()


def test_the_answer_to_a_slow_command_stays_on_the_page(page, cable, monkeypatch):
    may_answer = threading.Event()
    monkeypatch.setattr(serving, "_PATIENCE_S", 3)
    monkeypatch.setattr(Actions, "_reset", lambda *_: may_answer.wait(60) and "Done at last.")
    with board_panel(cable.port) as address:
        page.goto(address)
        says(page, "Protecting")
        page.locator("#reset").click()
        says(page, "No connection")
        with cable.lock:  # so that the answer comes before the next poll's
            may_answer.set()
            expect(page.locator("#message")).to_have_text("Done at last.")
        says(page, "Protecting")
        assert page.locator("#message").inner_text() == "Done at last."


def test_only_a_bare_board_plays_tests_and_they_are_marked(page, cable):
    board = cable.board
    with board_panel(cable.port) as address:
        page.goto(address)
        says(page, "Protecting")
        assert "only on a bare board" in command(page, "test", '"internal-fault"')
        board.source = lambda t, channel: 0
        says(page, "NOT protecting")
        page.get_by_role("button", name="Play").click()
        expect(page.locator("#message")).to_contain_text("TEST internal-fault: tripped")
        expect(page.locator("#moment")).to_contain_text("TEST")
        expect(page.locator("#events a").first).to_contain_text("TEST trip")
        assert not board.trip.edges and not lit(page)
        page.get_by_label("Scenario").select_option("load")
        page.get_by_role("button", name="Play").click()
        expect(page.locator("#message")).to_contain_text("TEST load: no trip")
        expect(page.locator("#moment")).to_have_text("No measurements")
        board.source = currents(board.inputs)
        says(page, "Protecting")


def test_text_from_a_relay_or_its_settings_stays_text(page, cable, monkeypatch):
    def marked_up(self, head, reply, send=Console.send):
        if "healthy" in reply:
            reply |= {"board": MARKUP, "reason": MARKUP, "healthy": False, "alarms": [MARKUP]}
        if "pending" in reply:
            reply["events"] = [event | {"trigger": MARKUP} for event in reply["events"]]
            reply["events"].append({"number": 9, "damaged": MARKUP})
        if "was_tripped" in reply:
            head, reply = head.replace("ok", "error"), {"reason": MARKUP}
        send(self, head, reply)

    with cable.lock:
        cable.board.trip_and_save()
    monkeypatch.setattr(Console, "send", marked_up)
    with board_panel(cable.port) as address:
        page.goto(address)
        page.locator("#reset").click()
        for place in ("#detail", "#facts", "#events", "#message"):
            expect(page.locator(place)).to_contain_text(MARKUP)
        assert not page.locator("img, #planted").count()
        assert page.locator(".words").evaluate("box => box.scrollHeight <= box.clientHeight")
        page.goto(f"{address}event/1")
        expect(page.locator(".verdict")).to_contain_text("TRIP")
        assert not page.locator("img, #planted").count() and not page.evaluate("window.ran")


def test_another_page_can_neither_read_nor_command_nor_frame_it(page, cable):
    """Even one that has learnt the secret."""
    with cable.lock:
        cable.board.trip_and_save()
    with board_panel(cable.port) as address, web.serve(dict, Actions(None)) as elsewhere:
        # Its own policy would stop the other page before the panel had to.
        page.route(elsewhere, lambda route: route.fulfill(body="<p>", content_type="text/html"))
        page.goto(elsewhere)
        attempts = """async address => {
            const read = await fetch(address + "view").then(reply => reply.text(), () => null);
            const post = { method: "POST", body: "null" };
            await fetch(address + "do/reset", { ...post, mode: "no-cors" }).catch(() => null);
            const headers = { "Content-Type": "application/json" };
            await fetch(address + "do/reset", { ...post, headers }).catch(() => null);
            const frame = Object.assign(document.createElement("iframe"), { src: address });
            await new Promise(loaded => (document.body.appendChild(frame).onload = loaded));
            return read;
        }"""
        assert page.evaluate(attempts, address) is None
        assert not page.frames[1].locator("#reset").count()
        url = urlsplit(address)
        assert page.goto(f"http://rebound.test:{url.port}{url.path}view").status == 403
        page.goto(address)
        says(page, "TRIP")
