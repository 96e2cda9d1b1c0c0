"""Helpers that act on a page, and read it, as a planner would."""

from io import BytesIO

import openpyxl
from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect


def press(scope, name):
    """Press a button, and wait for the page that follows."""
    page = getattr(scope, "page", scope)
    with page.expect_navigation():
        scope.get_by_role("button", name=name, exact=True).click()


def follow(scope, name):
    page = getattr(scope, "page", scope)
    with page.expect_navigation():
        scope.get_by_role("link", name=name, exact=True).click()


def confirm(page, label):
    page.get_by_text(label, exact=True).first.click()
    press(page, f"Yes, {label[0].lower()}{label[1:]}")


def solve(scope, button="Solve"):
    """Press a button that starts a job, and wait for its plan."""
    press(scope, button)
    getattr(scope, "page", scope).wait_for_url("**/plans/**")


def try_example(page, kind):
    page.goto("/")
    solve(page.get_by_role("region", name=kind, exact=True), "Try an example")


def rows(page, table):
    """The text of each cell of a table's page."""
    lines = page.locator(f"{table} tbody tr")
    return lines.evaluate_all("all => all.map(r => [...r.cells].map(c => c.innerText.trim()))")


def column(page, table, at=0):
    return [row[at] for row in rows(page, table)]


def unfilled(page):
    """The rows of a matching plan's tab of unfilled orders. The page then returns to the slabs."""
    with page.expect_navigation():
        page.get_by_role("link", name="Unfilled orders").click()
    found = rows(page, "#unfilled")
    page.go_back()
    return found


def figures(page):
    pairs = page.locator(".figures dt").all_inner_texts(), page.locator(".figures dd")
    return dict(zip(pairs[0], pairs[1].all_inner_texts(), strict=True))


def says(page, text):
    expect(page.locator("main")).to_contain_text(text)


def workbook(name, records):
    """A file to choose in a form, with a row for each record."""
    headers = list(dict.fromkeys(field for record in records for field in record))
    book, saved = openpyxl.Workbook(), BytesIO()
    for row in [headers, *([record.get(field) for field in headers] for record in records)]:
        book.active.append(row)
    book.save(saved)
    return chosen(name, saved.getvalue())


def chosen(name, content):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": content}


def download(page, link, at=0):
    with page.expect_download() as started:
        page.get_by_role("link", name=link, exact=True).nth(at).click()
    return started.value.path().read_bytes()


def sheet(content, name):
    return list(openpyxl.load_workbook(BytesIO(content))[name].values)


def edited(content, sheet, header, value):
    """A workbook in which the first record has a new value in one column."""
    book, saved = openpyxl.load_workbook(BytesIO(content)), BytesIO()
    headers = [cell.value.split(" (")[0] for cell in book[sheet][1]]
    book[sheet].cell(2, headers.index(header) + 1, value)
    book.save(saved)
    return saved.getvalue()


def serious_faults(page):
    """What axe-core finds. Only that leaves the browser, because its whole report is large."""
    page.evaluate(AXE_SCRIPT)
    return page.evaluate("""async () => {
        // axe cannot measure a contrast on the gradient that shades a table's edge.
        for (const it of document.querySelectorAll(".scroll")) it.style.backgroundImage = "none";
        const { violations } = await axe.run({ resultTypes: ["violations"] });
        const serious = violations.filter(it => ["serious", "critical"].includes(it.impact));
        return serious.map(it => [location.href, it.id, it.nodes[0].html]);
    }""")
