"""Teaches papermill to write parameters in Go.

papermill has no entry point for translators, but it loads every engine's at its start. So this module is
installed as the engine "ctuq", and registers its translator when it is loaded. No --engine is needed.
"""

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar

from papermill.engines import NBClientEngine
from papermill.exceptions import PapermillException
from papermill.models import Parameter
from papermill.translators import Translator, papermill_translators

TOKEN = re.compile(r"""//[^\n]*|/\*.*?\*/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|`[^`]*`|.""", re.DOTALL)
NAMES = r"(?P<names>\w+(?:\s*,\s*\w+)*)"
SHORT = re.compile(NAMES + r"\s*:=\s*(?P<values>.+)", re.DOTALL)
SPEC = re.compile(NAMES + r"\s*(?P<type>[^=]*?)\s*(?:=\s*(?P<values>.+))?", re.DOTALL)
# The type of a default, from its look. A composite literal's or a conversion's is the group.
DEFAULTS = {
    r'".*"|`.*`': "string",
    r"true|false": "bool",
    r"[-+*/()\s\d_]+": "int",
    r"[-+*/()\s\d_.eE]*\d[-+*/()\s\d_.eE]*": "float64",
    r"([\w.\[\]]+)\{.*\}": r"\1",
}
SCALARS = {bool: "bool", int: "int", float: "float64", str: "string"}  # a bool is an int too
CONSTANT = "const "  # before the type of a parameter that cannot be assigned to


def split(source: str, separators: str) -> Iterator[tuple[str, str]]:
    """Yield the pieces between the separators that are in no bracket or string, each with its comment."""
    piece, comment, depth = "", "", 0
    for token in [*TOKEN.findall(source), separators[0]]:
        if token.startswith(("//", "/*")):
            comment = token.strip("/* ")
        elif token in separators and depth == 0:
            if piece.strip():
                yield piece.strip(), comment
            piece, comment = "", ""
        else:
            depth += (token in "([{") - (token in ")]}")
            piece += token


def type_of(default: str) -> str:
    for pattern, name in DEFAULTS.items():
        if match := re.fullmatch(pattern, default, re.DOTALL):
            return match.expand(name)
    return ""


def declarations(source: str, keyword: str = "") -> Iterator[Parameter]:
    """Yield the variables and constants at the top level of a cell, or of a var or const group."""
    for statement, comment in split(source, "\n;"):
        if group := re.fullmatch(r"(var|const)\s*\((.*)\)", statement, re.DOTALL):
            yield from declarations(group[2], group[1])
        elif single := re.fullmatch(r"(var|const)\s+(.*)", statement, re.DOTALL):
            yield from declarations(f"{single[2]} // {comment}", single[1])
        elif match := (SPEC if keyword else SHORT).fullmatch(statement):
            names = re.split(r"\s*,\s*", match["names"])
            values = [value for value, _ in split(match["values"] or "", ",")]
            for name, value in zip(names, values if len(values) == len(names) else [""] * len(names), strict=True):
                kind = match.groupdict().get("type") or type_of(value)
                yield Parameter(name, (CONSTANT if keyword == "const" else "") + kind or "None", value, comment)


def guess(values: Sequence[Any]) -> str:
    """Return the narrowest Go type that holds all the values."""
    scalars = {next((name for kind, name in SCALARS.items() if isinstance(v, kind)), "") for v in values}
    if scalars == {"int", "float64"}:
        return "float64"
    if len(scalars) == 1 and "" not in scalars:
        return scalars.pop()
    if values and all(isinstance(v, list | tuple) for v in values):
        return "[]" + guess([element for v in values for element in v])
    if values and all(isinstance(v, dict) for v in values):
        return "map[string]" + guess([element for v in values for element in v.values()])
    return "any"


def quote(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\ufeff", r"\ufeff")


def literal(value: Any, kind: str = "") -> str:
    """Write a value as Go, for a parameter of the given type if that is known."""
    if kind in ("", "any"):
        kind = guess([value])
    if value is None:
        return "nil"
    if isinstance(value, list | tuple):
        return kind + "{" + ", ".join(literal(v, kind.partition("]")[2]) for v in value) + "}"
    if isinstance(value, dict) and kind.startswith("map[string]"):
        pairs = (f"{quote(str(k))}: {literal(v, kind.partition(']')[2])}" for k, v in value.items())
        return kind + "{" + ", ".join(pairs) + "}"
    if isinstance(value, dict):  # a struct
        return kind + "{" + ", ".join(f"{identifier(k)}: {literal(v)}" for k, v in value.items()) + "}"
    if isinstance(value, str) and kind == "bool" and value in ("true", "false"):  # -p knows only Python's spelling
        return value
    if kind == "string" or not isinstance(value, int | float):
        return quote(str(value))
    if isinstance(value, bool):
        return str(value).lower()
    if not math.isfinite(value):
        return "math.NaN()" if math.isnan(value) else f"math.Inf({math.copysign(1, value):.0f})"
    return str(value)


def identifier(name: Any) -> str:
    if not str(name).isidentifier():
        raise PapermillException(f"{name!r} is not a name in Go")
    return str(name)


class GoTranslator(Translator):
    """A parameter is assigned to, so that it keeps the type of its default: noise=1 stays a float64."""

    # papermill calls inspect on the cell tagged parameters, if there is one, and then codify without that cell.
    declared: ClassVar[dict[str, str]] = {}

    @classmethod
    def inspect(cls, parameters_cell: Mapping[str, Any]) -> list[Parameter]:
        parameters = list(declarations(parameters_cell["source"]))
        cls.declared = {p.name: p.inferred_type_name.removesuffix("None") for p in parameters}
        return parameters

    @classmethod
    def comment(cls, cmt_str: str) -> str:
        return f"// {cmt_str}".strip()

    @classmethod
    def codify(cls, parameters: Mapping[str, Any], comment: str = "Parameters") -> str:
        declared, cls.declared = cls.declared, {}
        lines = [cls.comment(comment)]
        for name, value in parameters.items():
            kind = declared.get(identifier(name))
            if kind is None:
                lines.append(f"var {name} any" if value is None else f"{name} := {literal(value)}")
            elif kind.startswith(CONSTANT):
                kind = kind.removeprefix(CONSTANT)
                text = literal(float(value) if kind == "float64" and isinstance(value, int) else value, kind)
                lines.append(f"const {name} = {text if kind in ('', type_of(text)) else f'{kind}({text})'}")
            else:
                lines.append(f"{name} = {literal(value, kind)}")
        return "\n".join(lines) + "\n"


class Engine(NBClientEngine):
    """papermill's usual engine."""


papermill_translators.register("ctuq", GoTranslator)
