"""Spells out for mypyc what a module only implies. No statement of any function is changed.

- A constant, by its name in capitals, is declared `Final`.
- A named tuple or a dataclass gets the `__init__` that Python would generate for it.
- Each class is marked with what it must still allow, and gets back what mypyc strips from it.

Additions go into blank lines, so that a traceback's line numbers are those of the source.
"""

import ast

from ecoplatoon.native.modules import ORDINARY_CLASSES, SUBCLASSED

IMPORTS = (
    "from typing import Any, Final; from mypy_extensions import mypyc_attr; "
    "from ecoplatoon.native.classes import Record, restore"
)
ORDINARY = "native_class=False"


def staged(source: str) -> str:
    tree, lines = ast.parse(source), [*source.splitlines(), ""]
    _fill(lines, _last_line(tree.body[0]) + 1, IMPORTS)
    for node in tree.body:
        if isinstance(node, ast.ClassDef):
            _stage_class(node, lines)
        elif isinstance(node, ast.Assign):
            _declare_final(node, lines)
    return "\n".join(lines) + "\n"


def _declare_final(node: ast.Assign, lines: list[str]) -> None:
    name = ast.unparse(node.targets[0])
    # Not a tuple of numbers, which mypyc would leave unset.
    if name.isidentifier() and name.isupper() and not isinstance(node.value, ast.Tuple):
        lines[node.lineno - 1] = lines[node.lineno - 1].replace(" = ", ": Final = ", 1)


def _stage_class(node: ast.ClassDef, lines: list[str]) -> None:
    bases, decorators = list(map(ast.unparse, node.bases)), node.decorator_list
    methods = [member for member in node.body if isinstance(member, ast.FunctionDef)]
    cached = [m.name for m in methods if "cached_property" in map(ast.unparse, m.decorator_list)]
    is_ordinary = cached or node.name in ORDINARY_CLASSES or "Protocol" in bases
    if bases == ["NamedTuple"]:
        if not is_ordinary:
            _stage_record(node, lines)
        elif any(method.name in ("__bool__", "__len__") for method in methods):
            raise ValueError(f"mypyc would ignore the truth value of the tuple {node.name}.")
    elif is_ordinary:
        _mark(node, lines, ORDINARY)
        if node.name in SUBCLASSED:
            # mypyc tests for the very class, or one of its subclasses, unless it knows of many.
            for count in range(3):
                lines += [
                    f"@mypyc_attr({ORDINARY})",
                    f"class _{node.name}{count}({node.name}): ...",
                ]
    elif not any(base.endswith("Enum") for base in bases):
        # Either lets it be copied and pickled.
        allowed = "allow_interpreted_subclasses" if node.name in SUBCLASSED else "serializable"
        _mark(node, lines, f"{allowed}=True")
        if decorators and ast.unparse(decorators[0]).startswith("dataclass"):
            _stage_dataclass(node, lines)
    lines.append(f"restore({node.name}, {ast.get_docstring(node)!r}, {cached})")


def _stage_record(node: ast.ClassDef, lines: list[str]) -> None:
    fields = _fields(node)
    for field in fields.values():
        for line in range(field.lineno - 1, _last_line(field) + 1):
            lines[line] = ""
    lines[node.lineno - 1] = lines[node.lineno - 1].replace("(NamedTuple)", "(Record)")
    lines[next(iter(fields.values())).lineno - 1] = _init(fields, ": Final")
    values = "".join(f"self.{name}, " for name in fields)
    _fill(lines, _last_line(node) + 1, f"    def _values(self) -> tuple[Any, ...]: return {values}")


def _stage_dataclass(node: ast.ClassDef, lines: list[str]) -> None:
    """It stays a dataclass, so that `replace` and `fields` work on it."""
    line = node.decorator_list[0].lineno - 1
    compares, is_frozen = "eq=False" not in lines[line], "frozen=True" in lines[line]
    lines[line] = f"@dataclass(init=False, eq={compares}, unsafe_hash={compares and is_frozen})"
    _fill(lines, _last_line(node) + 1, _init(_fields(node), ""))


def _fields(node: ast.ClassDef) -> dict[str, ast.AnnAssign]:
    return {ast.unparse(f.target): f for f in node.body if isinstance(f, ast.AnnAssign)}


def _init(fields: dict[str, ast.AnnAssign], declared: str) -> str:
    parameters = ", ".join(map(ast.unparse, fields.values()))
    body = "; ".join(f"self.{name}{declared} = {name}" for name in fields)
    return f"    def __init__(self, {parameters}) -> None: {body}"


def _mark(node: ast.ClassDef, lines: list[str], attributes: str) -> None:
    first = node.decorator_list[0].lineno if node.decorator_list else node.lineno
    _fill(lines, first - 2, f"@mypyc_attr({attributes})")


def _last_line(node: ast.stmt) -> int:
    return (node.end_lineno or node.lineno) - 1


def _fill(lines: list[str], index: int, code: str) -> None:
    if lines[index].strip():
        raise ValueError(f"Line {index + 1} should be blank. Run `ruff format`.")
    lines[index] = code
