"""A regulator, an operator and a meeting at their work in Chromium. Places: scripts/make_demo.py."""

import re

import pytest
from playwright.sync_api import expect

from benchmarks.browser import drawn, on_screen
from tests.api.serving import COARSE, SMALL, listening, tab, zipped

IASI, IN_THE_STRIP, INLAND = (27.58, 47.16), (27.95, 46.95), (27.15, 46.9)
SCRIPT = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def service(browser, demo_folder, demo_results, tmp_path_factory):
    with listening(tmp_path_factory.mktemp("data"), require_tokens=True, limits=COARSE) as service:
        service.take_in("demo", demo_folder, demo_results)
        service.token_of = {
            "administrator": service.tokens.make("a", "administrator"),
            "operator": service.tokens.make("o", "operator", "Beta (made up)"),
            "viewer": service.tokens.make("v", "viewer"),
        }
        yield service


@pytest.fixture
def visit(open_page, service):
    """Opens the page and signs in."""

    def signed_in(role, view="study=demo&off=relief", **device):
        page = open_page(service.address, view, **device)
        page.get_by_label("Token").fill(service.token_of[role])
        page.keyboard.press("Enter")
        expect(page.get_by_label("Channel 60")).to_be_attached()
        return page

    return signed_in


def case_at(page, place):
    return [each["case"] for each in drawn(page, "cases.fill", place)]


def test_a_regulator_draws_zones_and_publishes_them(visit, shop):
    page = visit("administrator")
    panel = tab(page, "Edit")
    shop.sites({"site": SCRIPT})
    shop.file(SMALL, top=f'name = "{SCRIPT}"')
    panel.get_by_label("From a zip of its folder").set_input_files(
        {"name": "s.zip", "mimeType": "application/zip", "buffer": zipped(shop.folder)}
    )
    expect(page).to_have_title(f"{SCRIPT} - geoplan")
    expect(page.get_by_role("status").first).to_contain_text("Revision 1, as of")
    assert case_at(page, (10, 50.005)) == ["A"]

    def draw(what):
        tab(page, "Edit").get_by_role("button", name=what).click()
        for corner in ((9.995, 49.99), (10.02, 49.99), (10.02, 50.01), (9.995, 50.01)):
            page.mouse.click(*on_screen(page, corner))
        page.get_by_role("button", name="Finish").click()

    draw("Draw a region")
    panel.get_by_label("Name", exact=True).fill(SCRIPT)
    panel.get_by_label("Channels in case B").fill("59-99")
    panel.get_by_role("button", name="Save and run").click()
    expect(panel.get_by_role("alert")).to_contain_text("is not a list of channels")
    panel.get_by_label("Channels in case B").fill("59-60")
    panel.get_by_role("button", name="Save and run").click()
    expect(page.get_by_text("Out of date: showing revision 1")).to_be_visible()
    expect(panel.get_by_text(f"Added the region {SCRIPT}")).to_be_visible()

    draw("Draw an Article 2(4) area")
    for label, value in {
        "Name": "Strip",
        "Third country": "RU",
        "Closed, MHz": "791-801",
        "Published": "2025-01-01",
    }.items():
        panel.get_by_label(label, exact=True).fill(value)
    panel.get_by_role("button", name="Save and run").click()
    expect(page.get_by_role("status").first).to_contain_text("Revision 3, as of")
    assert case_at(page, (10, 50.005)) == ["B"]
    assert [each["status"] for each in drawn(page, "deviations.hatch", (10, 50.005))] == ["draft"]
    expect(tab(page, "Findings").get_by_role("row").nth(1)).to_contain_text(
        re.compile(f"{re.escape(SCRIPT)}.*deviation.*exceeded")
    )
    with page.expect_download() as saved:
        tab(page, "Export").get_by_role("button", name="Notification").click()
    assert saved.value.path().read_bytes().startswith(b"%PDF")

    public = visit("viewer", page.url.partition("#")[2])
    expect(public.get_by_role("tab")).to_have_text(["Place", "Export"])
    assert (case_at(public, (10, 50.005)), drawn(public, "sites.mark")) == (["B"], [])


def test_an_operator_tries_a_site_and_a_list(visit):
    page = visit("operator")
    assert {each["operator"] for each in drawn(page, "sites.mark")} == {"Beta (made up)"}
    panel = tab(page, "Check")
    panel.get_by_label("TV leakage, dBm").fill("-10")
    panel.get_by_role("button", name="Place a trial site").click()
    page.mouse.click(*on_screen(page, IN_THE_STRIP))
    expect(panel.get_by_role("heading", name="The trial site")).to_contain_text("exceeded")
    page.mouse.move(*on_screen(page, IN_THE_STRIP))
    page.mouse.down()
    page.mouse.move(*on_screen(page, INLAND), steps=4)
    page.mouse.up()
    expect(panel.get_by_role("heading", name="The trial site")).to_contain_text("pass")
    page.reload()
    expect(panel.get_by_role("heading", name="The trial site")).to_contain_text("pass")

    plans = "site;lat;lon;height_m;eirp_dbm;azimuth_deg;tv_leakage_dbm\n"
    plans += "Near;46,95;27,95;40;61;90;-10\nFar;46,9;27,2;30;55;270;\n"
    dropped = page.evaluate_handle(
        "(text) => { const d = new DataTransfer(); d.items.add(new File([text], 'plans.csv')); return d; }",
        plans,
    )
    page.dispatch_event("#map", "drop", {"dataTransfer": dropped})
    expect(panel.get_by_role("heading", name="plans.csv")).to_contain_text("exceeded")
    assert sorted(each["verdict"] for each in drawn(page, "planned.mark")) == ["exceeded", "not_assessed"]


def test_a_meeting_follows_a_finding_to_its_path_and_shares_the_view(visit, demo):
    page = visit("administrator")
    assert case_at(page, IASI) == ["A"]
    page.get_by_label("Channel 55").check()
    assert case_at(page, IASI) == ["C"]
    page.get_by_label("Field or TV layer").select_option("tv_loss")
    expect(page.get_by_text("Advisory, and no limit in law")).to_be_visible()

    panel, borders = tab(page, "Findings"), demo.findings.query("rule == 'border'").sort_values("margin_db")
    panel.get_by_label("Rule").select_option("border")
    panel.get_by_role("button", name="Margin").click()
    expect(panel.get_by_role("row").nth(1)).to_contain_text(borders["cell"].iloc[-1])
    panel.get_by_role("button", name="Margin").click()
    panel.get_by_role("button", name=borders["cell"].iloc[0]).first.click()
    panel.get_by_role("button", name="Explain its place").click()
    for each in (page, visit("administrator", page.url.partition("#")[2])):
        expect(
            each.get_by_role(
                "heading", name=f"{borders['value'].iloc[0]:.1f} dBµV/m from {borders['cell'].iloc[0]}"
            )
        ).to_be_visible()
        expect(each.get_by_role("img", name=re.compile("The mask|The terrain"))).to_have_count(2)
        expect(each.get_by_label("Channel 55")).to_be_checked()
        assert drawn(each, "borders.over", (borders["lon"].iloc[0], borders["lat"].iloc[0]))


def test_by_keyboard_and_on_a_tablet(visit):
    page = visit("viewer", f"study=demo&map={IASI[1]},{IASI[0]},9")
    page.get_by_label("Channel 60").focus()
    page.keyboard.press("ArrowLeft")
    expect(page).to_have_url(re.compile("channel=59"))
    page.get_by_role("region", name="Map").focus()
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="City (made up)")).to_be_visible()
    page.get_by_role("tab", name="Place").focus()
    page.keyboard.press("ArrowRight")
    expect(page.get_by_role("tabpanel", name="Export")).to_be_visible()

    tablet = visit(
        "viewer",
        "study=demo",
        paint=True,
        viewport={"width": 768, "height": 1024},
        has_touch=True,
        is_mobile=True,
    )
    tablet.touchscreen.tap(*on_screen(tablet, IN_THE_STRIP))
    expect(tablet.get_by_text("Article 2(4) area Prut strip")).to_be_in_viewport()
    assert tablet.evaluate("document.documentElement.scrollWidth") == 768
    assert min(tablet.get_by_label("Channel 60").bounding_box()[side] for side in ("width", "height")) >= 40


def test_a_regulator_maps_the_headroom_and_finds_an_area(visit):
    page = visit("administrator")
    panel = tab(page, "Headroom")
    panel.get_by_role("button", name="Map the headroom in view").click()
    expect(panel).to_contain_text("the check decides")
    assert [each["kind"] for each in drawn(page, "headroom.fill", IASI)] == ["limited"]
    panel.get_by_label("Whose levels").fill("MD")
    panel.get_by_role("button", name="Find the area").click()
    panel.get_by_role("button", name="Make it an Article 2(4) area").click()
    expect(page.get_by_label("Third country", exact=True)).to_have_value("MD")
