"""What stands in a cell in place of a value: a database's word for nothing, or an error."""

import re

from protoncap.flows.sheets.names import fold

BLANK_WORDS = frozenset(
    ("null", "(null)", "<null>", "[null]", "\\n", "na", "<na>", "n/a", "n.a.", "nan", "nat")
) | {"(blank)", "-", "--", "---"}
"""Folded, which makes any dash a hyphen."""

# Each language has its own: #DIV/0!, #¿NOMBRE?, #ЗНАЧ!, #N/D. LibreOffice has Err:502.
_ERROR = re.compile(
    r"#[¡¿]?[^\W\d][\w/ .-]{0,25}[!?]|#[^\W\d]/[^\W\d]( .*)?|#{3,}"
    r"|#(NV|GETTING_DATA|ERROR|SAKNAS|YOK|HIÁNYZIK|NENÍ_K_DISPOZICI)"
)


def is_blank_word(text: str) -> bool:
    return len(text) < 8 and fold(text) in BLANK_WORDS


def is_error(text: str) -> bool:
    if text.startswith("#"):
        return text == text.upper() and bool(_ERROR.fullmatch(text))
    return text[:1] in "EF" and bool(re.fullmatch(r"(Err|Fehler) ?: ?5[0-9][0-9]", text))
