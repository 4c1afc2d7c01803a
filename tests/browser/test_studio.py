"""The module, the panel and the operation's form, in Chromium.

The tests tell one story on one stack, from the drifted demo to a registered tool, in this order.
"""

import csv
import re
from datetime import UTC, datetime, timedelta

import pytest
from playwright.sync_api import expect

from tests.support.registry import REPAIR, Registry
from tests.support.studio import (
    LAPTOP,
    PAGES,
    PHONE,
    audited,
    choose,
    go_to,
    press,
    replace_value,
    settle,
    sign_in,
    visit,
)
from tests.support.waiting import eventually

POLICY = "version: 1\npacks: [dot-tools]\nexceptions: exceptions.yml\n"
MARKUP = "<img src=x onerror=window.injected=1><b>bold</b>"


def prepare(stack):
    stack.sql("UPDATE dot_tools SET status = %s WHERE id = 1", [MARKUP])
    stack.sql("UPDATE dot_tools SET code = lower(code) WHERE id = 2")
    last_day = datetime.now(UTC).date() + timedelta(days=40)
    (stack.folder / "exceptions.yml").write_text(
        "exceptions:\n- {id: old-code, rule: tool-code-form, scope: 2, rationale: Cron calls it,"
        f" owner: ops, approval_ref: CHG-1, expires_on: {last_day}}}"
    )


@pytest.fixture(scope="module")
def stack(start_stack):
    stack = start_stack(POLICY, prepare=prepare, mail=True)
    audited(stack)
    return stack


@pytest.fixture(scope="module")
def admin_page(browser, stack):
    return sign_in(browser, stack.admin, permissions=["clipboard-read", "clipboard-write"])


@pytest.fixture
def page(admin_page):
    yield admin_page
    errors, admin_page.errors = admin_page.errors, []
    assert errors == []


@pytest.fixture(scope="module")
def editor_page(browser, stack):
    return sign_in(browser, stack.editor)


def row(page, text):
    return page.get_by_role("row").filter(has_text=text).first


def statuses(stack):
    return dict(stack.sql("SELECT status, count(*) FROM dot_tools GROUP BY 1"))


def open_stray_finding(page):
    visit(page, "findings")
    row(page, "VALUE_OUT_OF_VOCABULARY").get_by_role("link").click()
    expect(page.get_by_role("region", name="Values").get_by_role("listitem").first).to_be_visible()


def test_the_overview_shows_the_gate_its_holds_and_a_new_audit(page, stack):
    page.locator(".module-bar a[href$='/driftstop']").click()
    expect(page.get_by_text("The gate is on")).to_be_visible()
    expect(page.get_by_role("region", name="Hold: registration")).to_contain_text("OWNER_ABSENT")
    errors = stack.worker.client.get("/v1/status").json()["open"]["error"]
    expect(page.get_by_role("link", name=f"Errors: {errors}")).to_be_visible()

    bars = page.get_by_role("region", name="Trend").get_by_role("img")
    expect(bars.first).to_be_visible()
    before = bars.count()
    press(page, "Run Audit")
    expect(
        page.get_by_role("status").filter(has_text=re.compile("Starting|Auditing"))
    ).to_be_visible()
    eventually(lambda: bars.count() > before)
    expect(page.get_by_role("status")).to_have_count(0)


def test_findings_are_filtered_and_exported(page):
    visit(page, "findings")
    choose(page, page.get_by_role("search").locator(".v-select").first, "Warning")
    expect(page.get_by_role("table")).not_to_contain_text("VALUE_MISSING")
    page.get_by_label("Search findings").fill("no such thing")
    page.get_by_role("link", name="Clear Filters").click()
    page.get_by_label("Search findings").fill("VALUE_MISSING")
    expect(page.locator("tbody tr")).to_have_count(1)

    with page.expect_download() as download:
        press(page, "Export CSV")
    with download.value.path().open(encoding="utf-8-sig") as file:
        lines = [(line["code"], line["key"]) for line in csv.DictReader(file)]
    assert lines == [("VALUE_MISSING", "308"), ("VALUE_MISSING", "309")]


def test_a_bar_marks_each_stray_value_and_opens_its_rows(page, stack):
    for value, count in (("published", 16), ("no value", 2)):
        open_stray_finding(page)
        bars = page.get_by_role("region", name="Values").get_by_role("listitem")
        expect(bars.filter(has_text="active")).not_to_contain_text("Stray")
        expect(bars.filter(has_text=value)).to_contain_text("Stray")
        press(bars.filter(has_text=value), f"{count} rows")
        page.wait_for_url("**/content/dot_tools?bookmark=*")
        expect(page.locator(".v-table tbody .table-row")).to_have_count(count)
    assert stack.sql("SELECT count(*) FROM directus_presets WHERE bookmark IS NOT NULL") == [(1,)]


def test_a_stray_value_made_of_html_is_shown_as_text(page):
    def shows_it_as_text(scope):
        expect(scope).to_contain_text(MARKUP)
        assert scope.locator("img, b").count() == 0
        assert page.evaluate("window.injected") is None

    open_stray_finding(page)
    shows_it_as_text(page.get_by_role("region", name="Values"))
    for path in ("findings", "fix"):
        visit(page, path)
        shows_it_as_text(page.locator(".module-page"))
    replace_value(page, MARKUP, "retired")
    press(page, "Preview")
    shows_it_as_text(page.get_by_role("dialog"))


def test_the_rules_say_why_and_the_plan_can_be_taken_away(page, stack):
    visit(page, "rules")
    cells = row(page, "tool-status").get_by_role("cell")
    expect(cells).to_contain_text(["vocabulary on dot_tools", "Broken", "Refuses", "Absent"])
    expect(row(page, "one-current-head")).to_contain_text(re.compile("Holds.*No unique index"))

    page.get_by_role("link", name="SQL Plan").click()
    expect(page.locator("pre")).to_contain_text("CREATE UNIQUE INDEX")
    with page.expect_download() as download:
        press(page, "Download")
    stack.cli("plan", "--out", "plan.sql")
    assert download.value.path().read_text() == (stack.folder / "plan.sql").read_text()
    press(page, "Copy")
    eventually(lambda: "CREATE UNIQUE INDEX" in page.evaluate("navigator.clipboard.readText()"))


def test_no_page_is_wider_than_a_phone(page):
    page.set_viewport_size(PHONE)
    for path in PAGES:
        visit(page, path)
        overflow = page.locator(".module-page").evaluate(
            "page => page.scrollWidth - page.clientWidth"
        )
        assert overflow == 0, path
    page.set_viewport_size(LAPTOP)


def test_the_panel_shows_open_findings_to_admins_alone(page, editor_page, stack):
    panel = {
        "type": "driftstop-findings",
        "position_x": 1,
        "position_y": 1,
        "width": 30,
        "height": 20,
    }
    board = stack.admin.expect("POST", "/dashboards", {"name": "Data", "panels": [panel]})["id"]
    page.goto(f"/admin/insights/{board}")
    expect(page.get_by_role("link", name=re.compile("Errors: [1-9]"))).to_be_visible()
    page.get_by_role("link", name="no value, though one is required").click()
    expect(page.get_by_role("region", name="Offending Rows")).to_contain_text("308")

    stack.allow_editor("directus_dashboards", "directus_panels")
    editor_page.goto(f"/admin/insights/{board}")
    expect(editor_page.get_by_text("Only admins can see")).to_be_visible()
    expect(editor_page.locator(".module-bar a[href$='/content']")).to_be_visible()
    expect(editor_page.locator(".module-bar a[href$='/driftstop']")).to_have_count(0)


def test_the_operation_is_offered_in_the_flow_editor(page, stack):
    flow = stack.admin.expect("POST", "/flows", {"name": "Audit", "trigger": "manual"})["id"]
    step = {"key": "audit", "type": "driftstop-audit", "position_x": 19, "position_y": 1}
    step |= {"flow": flow, "options": {"collections": ["dot_tools"], "fail_on": "warning"}}
    step_id = stack.admin.expect("POST", "/operations", step)["id"]
    page.goto(f"/admin/settings/flows/{flow}/{step_id}")
    expect(page.locator(".v-drawer")).to_contain_text("Run Driftstop Audit")
    expect(page.locator(".v-drawer [data-field=fail_on] input")).to_have_value(
        "Errors and warnings"
    )


def test_a_fix_is_made_and_undone_by_keyboard_alone(page, stack):
    def tab_to(target):
        for _ in range(80):
            if target.evaluate("element => element.contains(document.activeElement)"):
                return page.keyboard.press("Enter")
            page.keyboard.press("Tab")
        pytest.fail(f"Tab does not reach {target}")

    before = statuses(stack)
    visit(page, "fix")
    tab_to(page.get_by_role("group", name="Replace published"))
    tab_to(page.locator(".v-menu-popper.active .v-list-item").filter(has_text="deprecated"))
    tab_to(page.get_by_role("button", name="Preview"))
    expect(page.get_by_role("dialog")).to_contain_text("published → deprecated in 16 rows")
    assert statuses(stack) == before
    tab_to(page.get_by_role("button", name="Apply"))
    expect(page.get_by_role("group", name="Replace published")).to_have_count(0)
    assert statuses(stack)["deprecated"] == 16

    tab_to(page.get_by_role("button", name="Undo"))
    tab_to(page.get_by_role("dialog").get_by_role("button", name="Undo"))
    expect(page.get_by_text(f"Undone by {stack.admin.email}")).to_be_visible()
    assert statuses(stack) == before


def test_what_is_held_is_refused_in_words(page):
    visit(page, "fix")
    replace_value(page, "published", "draft")
    press(page, "Preview")
    expect(page.get_by_role("alert")).to_contain_text('No row may become "draft"')

    visit(page, "registry")
    expect(page.get_by_text("Registration is held")).to_be_visible()
    press(row(page, "DOT-003"), "Supersede")
    press(page.locator(".v-drawer"), "Supersede")
    expect(page.get_by_role("alert")).to_contain_text("paused until an admin")


def test_fixing_every_stray_value_leaves_nothing_to_fix(page, stack):
    visit(page, "fix")
    for old, new in (("published", "active"), ("no value", "retired"), (MARKUP, "retired")):
        replace_value(page, old, new)
    press(page, "Preview")
    expect(page.get_by_role("dialog")).to_contain_text("Change 19 rows of dot_tools?")
    press(page, "Apply")
    expect(page.get_by_text("Nothing to fix")).to_be_visible()
    assert statuses(stack) == {"active": 306, "retired": 3}


def test_an_editor_reads_why_an_edit_was_refused_and_the_admin_sees_it(page, editor_page, stack):
    go_to(editor_page, "/content/dot_tools/3")
    choose(editor_page, editor_page.locator("[data-field=status] .v-select"), "Draft")
    editor_page.locator("[data-field=name] input").press("Control+s")
    refusal = editor_page.locator("#dialog-outlet .v-card")
    expect(refusal).to_contain_text(re.compile("active.*deprecated"))
    assert stack.sql("SELECT status FROM dot_tools WHERE id = 3") == [("active",)]

    eventually(lambda: stack.worker.client.get("/v1/refusals").json()["total"])
    visit(page, "activity")
    expect(row(page, stack.editor.email)).to_contain_text("update, refused by the gate")


def test_a_tool_is_registered_activated_and_superseded(page, stack):
    def versions():
        query = "SELECT name, status FROM dot_tools WHERE code = 'DOT-NEW' ORDER BY id"
        return stack.sql(query)

    def save(verb, name):
        page.locator(".v-drawer [data-field=name] input").fill(name)
        press(page.locator(".v-drawer"), verb)

    stack.sql(REPAIR)
    assert stack.cli("apply", "--yes").status == 0
    with Registry(stack.database_url, stack.folder) as registry:
        registry.use(POLICY)
        request = registry.approve("DOT-NEW", "bin/new", approvers=["security"])
        visit(page, "registry?search=DOT-NEW")
        expect(page.get_by_text("Registration can proceed")).to_be_visible()
        press(row(page, "bin/new"), "Register")
        save("Register", "New tool")
        expect(page.get_by_role("alert")).to_contain_text(re.compile("approv", re.I))
        assert versions() == []
        registry.vote(request, "ops")
    press(page.locator(".v-drawer"), "Register")
    heads = page.get_by_role("region", name="Current Heads")
    expect(heads).to_contain_text("Draft")
    assert versions() == [("New tool", "draft")]

    press(heads, "Activate")
    press(page.get_by_role("dialog"), "Activate")
    expect(heads).not_to_contain_text("Draft")
    press(heads, "Supersede")
    save("Supersede", "Newer tool")
    expect(page.locator(".v-drawer")).to_have_count(0)
    assert versions() == [("New tool", "deprecated"), ("Newer tool", "active")]


def test_activity_names_who_did_what_and_sends_the_report(page, stack):
    visit(page, "activity/actions")
    for action in ("Export", "Fix", "Undo", "Register", "Activate", "Supersede"):
        cell = page.get_by_role("cell", name=action, exact=True)
        expect(page.get_by_role("row").filter(has=cell).first).to_contain_text(stack.admin.email)

    page.get_by_role("link", name="Exceptions").click()
    expect(row(page, "old-code")).to_contain_text(re.compile("In force.*(39|40) days"))

    sent = len(stack.mailbox.messages())
    press(page, "Send Report")
    expect(row(page, stack.admin.email)).to_contain_text("Sent")
    assert len(stack.mailbox.messages()) > sent


def test_a_worker_that_is_down_is_named_and_its_return_is_noticed(page, stack):
    visit(page, "rules")
    expect(page.get_by_role("link", name="Registry")).to_be_visible()
    stack.worker.stop()
    expect(page.get_by_role("alert")).to_contain_text("The worker is down")
    expect(page.get_by_role("alert")).to_contain_text("driftstop serve")

    stack.set_policy("version: 1\n")
    expect(page.get_by_role("table")).to_contain_text("infer:dot_tools.status")
    settle(page)
    expect(page.get_by_role("link", name="Registry")).to_have_count(0)
