"""From the text of a study file to its checked keys, with faults told in the user's terms."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, get_args, get_origin

from pydantic import ValidationError

from sfem.errors import InputError
from sfem.files.text import quoted
from sfem.files.toml import TOMLDecodeError, parse_toml
from sfem.study.keys.schema import Keys, StudyKeys
from sfem.study.keys.source import Source, close_match, entry_key, suggest

_MOST_FAULTS = 10
_LISTS = ("ground_motions", "limits", "load_cases", "combinations")
_SYNTAX_HINTS = (
    (r"[\u201c\u201d\u201e\u2018\u2019]", 'Use straight quotation marks: "text".'),
    (r"[\u00a0\u202f\u2009\u200b\u3000]", "The line holds a special space. Type it again."),
    (r"[\u2212\u2013]", "Use the keyboard's minus sign."),
    (r'"[^"]*\\', "Write paths with /, or in single quotes."),
    (r"=\s*[+-]?\d+,\d", "Use a decimal point, and no thousands separator."),
    (r"[=\[,]\s*[+-]?\.\d|\d\.(?!\d)", "Put a digit on both sides of the point: 0.5, 300.0."),
    (r"\d[dD][+-]?\d", "Write the exponent with e."),
    (r"=\s*[+-]?[\d.]+(e[+-]?\d+)?\s*(?!e[+-]?\d)[a-zA-Z%]", "Give a plain number, in SI units."),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*(?!true|false)[a-zA-Z]", "Put text in quotation marks."),
    (r"=\s*\{[^}]*$", "Keep a distribution on one line, from { to }."),
)
_TYPES = {
    "int_type": "give a whole number",
    "float_type": "give a number",
    "finite_number": "give a finite number",
    "string_type": "give text in quotation marks",
    "string_too_short": "give a name",
    "bool_type": "give true or false",
    "list_type": "give a list in square brackets",
    "dict_type": "give a table of keys, under a heading in single square brackets",
    "model_type": "give a table of keys, under a heading in single square brackets",
}
_BOUNDS = {
    "gt": "must be above {}",
    "ge": "must be at least {}",
    "lt": "must be below {}",
    "le": "must be at most {}",
    "min_length": "needs at least {} entries",
    "max_length": "may be at most {} long",
}


def read_document(text: str, source: Source) -> dict[str, Any]:
    try:
        return parse_toml(text, source.path)
    except TOMLDecodeError as error:
        raise _syntax_error(str(error), text, source) from None


def parse(document: Mapping[str, Any], source: Source) -> StudyKeys:
    try:
        return StudyKeys.model_validate(document)
    except ValidationError as error:
        faults = error.errors(include_url=False)
    except (RecursionError, ValueError):
        raise InputError(f"{source.path}: a value is too long or too deeply nested.") from None
    # A misspelt key is also a missing one, and the misspelling is the cause.
    misspelt = {fault["loc"][:-1] for fault in faults if fault["type"] == "extra_forbidden"}
    causes = [f for f in faults if f["type"] != "missing" or f["loc"][:-1] not in misspelt]
    lines = [str(source.error(_place(f["loc"]), _cause(f))) for f in causes[:_MOST_FAULTS]]
    raise InputError("\n".join(lines))


def _syntax_error(message: str, text: str, source: Source) -> InputError:
    found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", message, re.S)
    if not found:
        return InputError(f"{source.path} is not valid TOML: {message[:300]}.")
    line = text.split("\n")[int(found[2]) - 1]
    cause = found[1][:200]
    hints = [
        hint for pattern, hint in _SYNTAX_HINTS if re.search(pattern, line[:500].split("#")[0])
    ]
    if cause.startswith("Cannot"):
        hints = ["A key or a heading stands twice. Each ground motion or limit needs [[two]]."]
    return InputError(
        f"{source.path}, line {found[2]}: {quoted(line, 100)} is not valid TOML ({cause}). "
        f"{hints[0] if hints else ''}".strip()
    )


def _place(location: Sequence[str | int]) -> str:
    table, *rest = (part if isinstance(part, int) else part[:100] for part in location)
    if table in _LISTS:
        head = entry_key(str(table), int(rest.pop(0))) if rest else f"[[{table}]]"
    elif table == "groups" and rest:
        head = f"[groups.{rest.pop(0)}]"
    else:
        head = str(table) if table in ("name", "encoding") else f"[{table}]"
    keys = ".".join(part for part in rest if isinstance(part, str))
    return f"{head} {keys}".strip()


def _cause(fault: Mapping[str, Any]) -> str:
    kind, context, given = fault["type"], fault.get("ctx", {}), fault["input"]
    if kind == "missing":
        return "this key is missing."
    if kind == "extra_forbidden":
        return _unknown_key(fault["loc"])
    shown = quoted(given) if isinstance(given, str) else _shown(given)
    if kind == "literal_error":
        choices = re.findall(r"'(.*?)'", context["expected"])
        return f"{shown} is unknown. {suggest(str(given), choices)}"
    for bound, words in _BOUNDS.items():
        if bound in context and kind not in _TYPES:
            limit = context[bound]
            wanted = words.format(f"{limit:,}" if isinstance(limit, int) else f"{limit:g}")
            return f"{wanted}." if "length" in bound else f"{wanted}, not {shown}."
    return f"{context.get('error') or _TYPES.get(kind, fault['msg'])}, not {shown}."


def _shown(value: object) -> str:
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a table"
    if isinstance(value, int) and value.bit_length() > 100:
        return "so large a number"
    return str(value).lower()


def _unknown_key(location: Sequence[Any]) -> str:
    table: type[Keys] | None = StudyKeys
    for part in location[:-1]:
        if table and part in table.model_fields:
            table = keys_within(table.model_fields[part].annotation) or table
    known, key = list(table.model_fields) if table else [], location[-1]
    if not close_match(key, known, 0.85):
        for name, field in StudyKeys.model_fields.items():
            home = keys_within(field.annotation)
            if home and key in home.model_fields and get_origin(field.annotation) is not dict:
                heading = f"[[{name}]]" if name in _LISTS else f"[{name}]"
                return f"unknown key here. It belongs under {heading}."
    return f"unknown key. {suggest(key, known)}"


def keys_within(annotation: Any) -> type[Keys] | None:
    if get_origin(annotation) is None:
        return annotation if isinstance(annotation, type) and issubclass(annotation, Keys) else None
    return next(filter(None, map(keys_within, get_args(annotation))), None)
