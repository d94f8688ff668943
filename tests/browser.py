"""Helpers for reading the report's pages in a browser."""

from selenium.webdriver.support.ui import WebDriverWait

DESKTOP = {"width": 1200, "height": 900, "deviceScaleFactor": 1, "mobile": False}
PHONE = {"width": 375, "height": 800, "deviceScaleFactor": 1, "mobile": True}


def opened(page, path, screen=DESKTOP):
    """Show a page on a screen, unless it is already there as it was first drawn."""
    if page.current_url != path.as_uri() or page.execute_script("return screen.width") != screen["width"]:
        page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen | {"screenWidth": screen["width"]})
        page.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": screen["mobile"]})
        page.get(path.as_uri())
    return drawn(page)


def drawn(page):
    WebDriverWait(page, 60).until(lambda _: page.execute_script("return document.body?.dataset.ready"))
    return page


def cells(page, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(row => [...row.cells].map(c => c.textContent))"
    return page.execute_script(script, f"{selector} tbody tr")


def records(page, selector):
    """Read the first table within `selector` as a dict for each row, hidden or not."""
    script = """
    const table = document.querySelector(arguments[0]).querySelector("table");
    return [...table.rows].map(row => [...row.cells].map(cell => cell.textContent))"""
    headers, *rows = page.execute_script(script, selector)
    return [dict(zip(headers, row, strict=True)) for row in rows]


def text(page, selector):
    return " ".join(page.find_element("css selector", selector).get_attribute("textContent").split())


def number(shown):
    return float(shown.strip("%▲▼\xa0").replace(",", "").replace("\u2212", "-"))
