"""HTML to PDF, with WeasyPrint."""

import gc
import io
import re
import subprocess
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from importlib import import_module
from typing import Any

from protoncap.templates.wording import MONTHS

_INSTALL = (
    "On Debian or Ubuntu: sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 "
    "libharfbuzz-subset0 fonts-dejavu-core\n"
    "On Fedora: sudo dnf install pango dejavu-sans-fonts dejavu-serif-fonts\n"
    "On macOS: brew install pango font-dejavu"
)
_MONTH = f"(?:{'|'.join(MONTHS)})"
_PAIR = re.compile(rf"\b(?:[A-Z][a-z]{{1,9}} \d\d?(?: {_MONTH})?|\d\d? {_MONTH})\b(?![.,]\d)")


class MissingRenderer(Exception):
    """This machine cannot make a PDF. The message says what to install."""


def check_renderer() -> None:
    """Raise MissingRenderer without Pango, or without a font, on which WeasyPrint would crash."""
    try:
        # WeasyPrint prints its own advice, and standard output is for data.
        with redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
            import_module("weasyprint")
    except OSError as error:
        raise MissingRenderer(
            f"The PDF needs the Pango library, which did not load ({error}).\n{_INSTALL}"
        ) from error
    with suppress(OSError):  # Pango's packages bring fc-list. Without it there is no telling.
        if not subprocess.run(["fc-list", "--format=."], capture_output=True).stdout:
            raise MissingRenderer(f"The PDF needs a font, and this machine has none.\n{_INSTALL}")


def to_pdf(html: str) -> bytes:
    with _without_garbage_collection():
        return printed(laid_out(html))


def laid_out(html: str) -> Any:
    """WeasyPrint's document. Nothing is read from disk or network."""
    check_renderer()
    from weasyprint import HTML
    from weasyprint.urls import URLFetcher

    fetcher = URLFetcher(allowed_protocols={"data"}, fail_on_errors=True)
    return HTML(string=_unbroken(html), url_fetcher=fetcher).render()


def printed(document: Any) -> bytes:
    """A tagged PDF, so that charts keep their alt text."""
    pdf: bytes = document.write_pdf(pdf_tags=True)
    return pdf


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Layout makes millions of objects that all live to the end. Searching them for garbage would
    take a fifth of the time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


def _unbroken(html: str) -> str:
    """Keeps the likes of "Gantry 1" and "3 Feb" on one line, in sentences."""

    def in_text(text: re.Match[str]) -> str:
        return _PAIR.sub(r'<span class="unbroken">\g<0></span>', text[0])

    sentences = re.compile(r"<(p|h1)\b.*?</\1>", re.DOTALL)
    return sentences.sub(lambda found: re.sub(r">[^<]+", in_text, found[0]), html)
