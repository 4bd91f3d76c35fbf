"""The page of the run in the folder `run`, in the `browser` fixture's Chromium."""

from pathlib import Path

HOSTILE = "</script><img src=x onerror=alert(1)> & <b>'%{x}\""

_CUT_OFF = """() => [
    ...[...document.querySelectorAll('.scroll')].filter(e => e.scrollWidth > e.clientWidth + 1),
    ...[...document.querySelectorAll('.chart text')].filter(e => {
        const [own, chart] = [e, e.closest('.chart')].map(of => of.getBoundingClientRect());
        return own.width && (own.left < chart.left - 1 || own.right > chart.right + 1);
    }),
].map(e => e.textContent)"""
_UNDER_A_LEGEND = """() => [...document.querySelectorAll('.chart')].filter(chart => {
    const [legend, plot] = ['.legend', '.nsewdrag'].map(part => chart.querySelector(part));
    return legend && legend.getBoundingClientRect().bottom > plot.getBoundingClientRect().top + 1;
}).map(chart => chart.ariaLabel)"""
_FITTED = """() => [...document.querySelectorAll('.chart')].every(
    c => c.querySelector('svg').getBoundingClientRect().width === c.clientWidth)"""


def opened(browser, width=1200):
    """The page in `run`, once it is checked to draw every chart, quietly and offline."""
    page, trouble = browser.new_page(viewport={"width": width, "height": 900}, offline=True), []
    address = Path("run/report.html").resolve().as_uri()
    page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
    page.on("pageerror", trouble.append)
    page.on("dialog", trouble.append)
    page.on("request", lambda request: request.url != address and trouble.append(request.url))
    page.goto(address)
    drawn = "[...document.querySelectorAll('.chart')].every(c => c.querySelector('.trace, .hm'))"
    page.wait_for_function(f"() => {drawn}")
    assert page.locator(".chart").count()
    assert trouble == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    return page


def unfolded(page):
    """With every detail open, once it is checked that nothing is cut off or covered."""
    page.evaluate("document.querySelectorAll('details').forEach(one => one.open = true)")
    page.evaluate("document.querySelectorAll('.scroll button').forEach(one => one.click())")
    page.wait_for_function(_FITTED)
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
    assert page.evaluate(_CUT_OFF) == []
    assert page.evaluate(_UNDER_A_LEGEND) == []
    return page
