"""The page of `irhtc view`. It holds no data of its own, and asks its server for everything."""

from ._page import page_html


def set_up_html() -> str:
    """The page's text."""
    return page_html("set-up", {}, has_server=True)
