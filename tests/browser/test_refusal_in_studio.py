"""What an editor sees in the Studio when a write is refused."""

import pytest
from playwright.sync_api import expect

from tests.support import shop
from tests.support.studio import sign_in


@pytest.fixture(scope="module")
def stack(start_stack):
    # Directus 12's Studio, bare too, shows this editor no form for a new item that has versions.
    sql = f"{shop.SCHEMA}; UPDATE directus_collections SET versioning = false"
    return start_stack(shop.POLICY, demo=False, sql=sql, proxy=True)


@pytest.fixture(scope="module")
def page(stack, browser):
    return sign_in(browser, stack.editor)


def save_order(page, stack, field, value):
    page.goto(f"{stack.directus.url}/admin/content/orders/+")
    page.locator(f"[data-field={field}] input").first.fill(value)
    with page.expect_response(
        lambda answer: answer.request.method == "POST" and "/items/" in answer.url
    ):
        page.keyboard.press("Control+s")


def test_a_stray_value_is_marked_at_its_field(page, stack, tmp_path):
    save_order(page, stack, "status", "published")
    marked = page.locator(".field[data-field=status] .validation-error")
    expect(marked).to_contain_text("draft")
    expect(page.locator(".field.invalid")).to_have_count(1)
    page.screenshot(path=tmp_path / "stray.png", animations="disabled")
    assert shop.count(stack, "orders") == 0


def test_a_refusal_with_no_single_field_shows_its_message(page, stack, tmp_path):
    save_order(page, stack, "status", "placed")
    dialog = page.locator("#dialog-outlet .v-card")
    expect(dialog).to_contain_text("Invalid payload")
    expect(dialog).to_contain_text("customer IS NOT NULL")
    page.screenshot(path=tmp_path / "dialog.png", animations="disabled")


def test_an_outage_says_that_nothing_was_saved(page, stack, tmp_path):
    stack.proxy.drop()
    save_order(page, stack, "label", "any")
    stack.proxy.heal()
    dialog = page.locator("#dialog-outlet .v-card")
    expect(dialog).to_contain_text("Service Unavailable")
    expect(dialog).to_contain_text("Nothing was saved")
    page.screenshot(path=tmp_path / "outage.png", animations="disabled")
