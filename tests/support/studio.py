"""Drives the Studio in a browser, as a person would."""

from playwright.sync_api import expect

from driftstop.scratch.directus import ADMIN_EMAIL
from tests.support.waiting import eventually

LAPTOP = {"width": 1366, "height": 860}
PHONE = {"width": 390, "height": 844}
PATIENCE_MS = 60_000
_TABS = ("refusals", "fixes", "actions", "audits", "bypasses", "mails", "exceptions")
PAGES = ["", "findings", "fix", "rules", "plan", "registry", *(f"activity/{tab}" for tab in _TABS)]


def sign_in(browser, account, **context):
    """A page with a session of its own. Its uncaught errors gather in `page.errors`."""
    expect.set_options(timeout=PATIENCE_MS)
    page = browser.new_context(base_url=account.url, **{"viewport": LAPTOP, **context}).new_page()
    page.set_default_timeout(PATIENCE_MS)
    page.errors = []
    page.on("pageerror", lambda error: page.errors.append(error.message))
    # What skipping Directus 12's offer to enter a licence key sets.
    skipped = {"name": "license-onboarding-dismissed", "value": "true", "url": account.url}
    page.context.add_cookies([skipped])
    page.add_init_script("localStorage.setItem('sidebar-collapsed', 'true')")
    if page.viewport_size == PHONE:
        page.add_init_script("localStorage.setItem('nav-bar-collapsed', 'true')")
    page.goto("/admin/login")
    page.locator("input[type=email]").fill(account.email)
    page.locator("input[type=password]").fill(account.password)
    page.keyboard.press("Enter")
    page.locator("#main-content").wait_for()
    if account.email == ADMIN_EMAIL:
        press(page, "Remind Later")  # Directus asks who owns the project
    return page


def go_to(page, path):
    """As a link would. Loading the Studio anew takes seconds."""
    router = "document.querySelector('#app').__vue_app__.config.globalProperties.$router"
    page.evaluate(f"async path => void (await {router}.push(path))", path)


def visit(page, path=""):
    """Open a page of the module, and wait until all of it has loaded."""
    # By way of another page, so that this one starts afresh.
    for stop in ("plan" if path.startswith("activity") else "activity/bypasses", path):
        go_to(page, f"/driftstop/{stop}")
    settle(page)


def settle(page):
    expect(page.locator(".module-page")).to_be_visible()
    expect(page.get_by_role("status", name="Loading")).to_have_count(0)


def press(scope, name):
    scope.get_by_role("button", name=name, exact=True).click()


def choose(page, select, text):
    select.click()
    page.locator(".v-menu-popper.active .v-list-item").get_by_text(text, exact=True).click()


def replace_value(page, old, new):
    choose(page, page.get_by_role("group", name=f"Replace {old}").locator(".v-select"), new)


def audited(stack):
    """Returns once an audit that began after this call has ended."""
    run = stack.admin.post("/driftstop/v1/runs").json()
    eventually(lambda: stack.admin.get(f"/driftstop/v1/runs/{run['id']}").json()["state"] == "done")
