"""The schema for an editor, which sees a spec as it was typed.

The program validates a study after reading it, when each key, word and number has one form. This widens that schema,
keyword by keyword, to the other forms that the reader takes. It may pass what the reader refuses, but not the reverse.
"""

from collections.abc import Iterable

from batchpower.spec.keys.parameters import PARAMETERS
from batchpower.spec.keys.rules import Catalogue
from batchpower.spec.keys.schema import LABEL, STUDY_KEYS, Json, build_schema

# The patterns mean the same in JavaScript and in Python, so they use no flags.
_GAP = r"[\W_]*"
# Numbers, fractions, percentages, ratios and lists of them have no letters but exponents and R's c(). `0,05` is a slip.
_NUMBERS = r"^(?![+-]?\d+,0\d)(?=\D*\d|.*[^ -~])(?:c\()?[^A-DF-Za-df-z]+$"
_OTHER_SPELLINGS = {"color": ("colour",)}
_MERGE = "<<"
_IS_LIST = {"type": "array"}


def editor_schema(catalogue: Catalogue) -> Json:
    return _widen(build_schema(catalogue))


def _widen(schema: Json, *, asking: bool = False, several: bool = False) -> Json:
    """`asking` says that the schema is a condition, and `several` that a list may stand in its place."""
    wide = _widen_parts(schema, asking, several)
    if "properties" in schema:
        wide |= _keys(wide["properties"], closed=schema.get("additionalProperties") is False)
    if "required" in schema:
        wide["allOf"] = [*wide.get("allOf", []), *(_required(key, asking) for key in wide.pop("required"))]
    if "propertyNames" in schema:  # An unknown key is flagged elsewhere. Here it is enough to bar the known ones.
        allowed = schema["propertyNames"]["enum"]
        wide["propertyNames"] = {"not": {"enum": [key for key in (*STUDY_KEYS, *PARAMETERS) if key not in allowed]}}
    if "enum" in schema:
        wide["anyOf"] = [{"enum": wide.pop("enum")}, {"type": "string", "pattern": _spelt(schema["enum"], several)}]
    if isinstance(schema.get("const"), int):
        wide["enum"] = [wide.pop("const"), str(schema["const"])]
    wide.pop("uniqueItems", None)  # To an editor, the labels 1.1 and 1.10 are one number.
    return wide if asking else wide | _types(schema)


def _widen_parts(schema: Json, asking: bool, several: bool) -> Json:
    wide = dict(schema)
    for keyword, part in schema.items():
        condition = asking or keyword in ("if", "oneOf")
        listable = several or (keyword == "else" and schema["if"] == _IS_LIST)
        if keyword in ("if", "then", "else", "items", "additionalProperties") and isinstance(part, dict):
            wide[keyword] = _widen(part, asking=condition, several=listable)
        elif keyword in ("allOf", "anyOf", "oneOf"):
            wide[keyword] = [_widen(item, asking=condition, several=listable) for item in part]
        elif keyword in ("properties", "$defs"):
            wide[keyword] = {name: _widen(item, asking=condition) for name, item in part.items()}
    return wide


def _types(schema: Json) -> Json:
    """Numbers may be text, and so may a list of labels."""
    kind = schema.get("type")
    if kind in ("number", "integer"):
        return {"type": [kind, "string"], "pattern": _NUMBERS}
    return {"type": ["array", "string"]} if kind == "array" and schema.get("items") == LABEL else {}


def _keys(properties: Json, *, closed: bool) -> Json:
    """The proper keys, which an editor offers, and their other spellings."""
    if "label" in properties:  # A scenario may leave any value empty.
        properties = {key: {"anyOf": [shape, {"type": "null"}]} for key, shape in properties.items()}
    spellings = {f"^(?!{key}$){_spelt([key])[1:]}": shape for key, shape in properties.items()}
    return {"properties": properties, "patternProperties": spellings | ({f"^{_MERGE}$": {}} if closed else {})}


def _required(key: str, asking: bool) -> Json:
    """Where an editor does not follow a merge, the key may be in it."""
    pattern = _spelt([key]) + ("" if asking else f"|^{_MERGE}$")
    return {"if": {"propertyNames": {"not": {"pattern": pattern}}}, "then": {"required": [key]}}


def _spelt(names: Iterable[str], several: bool = False) -> str:
    """A pattern for any one of the names, or for a list of them, in any case and with any separators."""
    spellings = (spelling for name in names for spelling in (name, *_OTHER_SPELLINGS.get(name, ())))
    words = ("".join(f"[{c.upper()}{c.lower()}]{_GAP}" for c in spelling if c.isalnum()) for spelling in spellings)
    return f"^{_GAP}(?:{'|'.join(words)}){'+' * several}$"
