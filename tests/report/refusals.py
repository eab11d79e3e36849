"""The refusals and help texts in the source, against their Ukrainian catalogues.

    python tests/report/refusals.py            prints what is missing, as lines to fill in
    python tests/report/refusals.py --prune    also deletes what is no longer in the source

A template is a message with {} for each varying part. The English phrases that can fill such a part are
found by following names to their assignments, arguments to their callers, and calls to what they return.
"""

import ast
import json
import re
import sys
import tomllib
from collections import defaultdict
from itertools import product
from pathlib import Path

import dynunc

PACKAGE = Path(dynunc.__file__).parent
FOLDER = PACKAGE / "report" / "messages" / "uk" / "refusals"
RAISED = ("DynuncError", "NoDerivative", "Flaw", "Doubt", "Mend", "located", "check")
SHARED = ("{} and {}", "{} or {}", "{} more", "none")
"""What `listed` makes."""
DEPTH = 6
FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)


def called(call):
    return getattr(call.func, "id", getattr(call.func, "attr", None))


class Source:
    def __init__(self):
        self.parents, self.calls, self.functions = {}, defaultdict(list), defaultdict(list)
        self.files, self.found, self.seen = {}, {}, {}
        for file in sorted(PACKAGE.rglob("*.py")):
            tree = ast.parse(file.read_text(encoding="utf-8"))
            for node in ast.walk(tree):
                self.files[node] = file.relative_to(PACKAGE)
                self.parents |= dict.fromkeys(ast.iter_child_nodes(node), node)
                if isinstance(node, ast.Call):
                    self.calls[called(node)].append(node)
                elif isinstance(node, FUNCTIONS):
                    self.functions[node.name].append(node)
        for call in (call for name in RAISED for call in self.calls[name]):
            for argument in call.args:
                self.follow(argument, DEPTH)

    def templates(self, node, depth):
        """Each text that `node` can be, with {} for what only a run can tell."""
        match node:
            case ast.Constant(value=str(text)):
                return [text]
            case ast.JoinedStr(values=parts):
                return list(map("".join, product(*(self.templates(part, depth) for part in parts))))
            case ast.FormattedValue(value=ast.IfExp() | ast.Constant() as value):
                return self.templates(value, depth)
            case ast.FormattedValue(value=ast.Call() as call) if called(call) == "quoted":
                return ['"{}"']
            case ast.IfExp():
                return self.templates(node.body, depth) + self.templates(node.orelse, depth)
            case ast.BinOp(op=ast.Add()):
                return list(
                    map("".join, product(*(self.templates(n, depth) for n in (node.left, node.right))))
                )
        self.origins(
            getattr(node, "value", node) if isinstance(node, ast.FormattedValue) else node, depth - 1
        )
        return ["{}"]

    def follow(self, node, depth):
        if node is None or self.seen.get(node, 0) >= depth:
            return
        self.seen[node] = depth
        for template in self.templates(node, depth):
            if is_english(template):
                self.found.setdefault(template.strip(), f"{self.files[node]}:{node.lineno}")

    def origins(self, node, depth):
        match node:
            case ast.Name():
                sources = self.values_of(node)
            case ast.Call() if called(node) in ("tr", "Note", "quoted", "len"):
                sources = []
            case ast.Call() if called(node) in (
                "get",
                "join",
                "next",
                "listed",
                "capitalize",
                "values",
                "items",
            ):
                sources = [getattr(node.func, "value", None), *node.args]
            case ast.Call() | ast.Attribute():
                name = called(node) if isinstance(node, ast.Call) else node.attr
                sources = [
                    inner.value
                    for function in self.near(node, self.functions[name])
                    if function.returns is not None and re.search(r"\bstr\b", ast.unparse(function.returns))
                    for inner in ast.walk(function)
                    if isinstance(inner, ast.Return | ast.Yield)
                ]
            case ast.BinOp():
                sources = [node.left, node.right]
            case ast.BoolOp() | ast.Dict():
                sources = node.values
            case ast.Tuple() | ast.List():
                sources = node.elts
            case ast.Subscript() | ast.Starred() | ast.NamedExpr():
                sources = [node.value]
            case ast.GeneratorExp() | ast.ListComp():
                sources = [node.elt]
            case ast.DictComp():
                sources = [node.value]
            case _:
                sources = []
        for source in sources:
            self.follow(source, depth)

    def near(self, node, others):
        """Those of `others` that a name at `node` can mean: all, unless the name is private or ambiguous."""
        own = [other for other in others if self.files[other] == self.files[node]]
        return own or (others if len(others) == 1 else [])

    def values_of(self, name):
        scope = name
        while scope := self.parents.get(scope):
            if not isinstance(scope, (*FUNCTIONS, ast.Module)):
                continue
            nodes = scope.body if isinstance(scope, ast.Module) else ast.walk(scope)
            values = [value for node in nodes for value in assigned(node, name.id)]
            if isinstance(scope, FUNCTIONS):
                values += self.arguments(scope, name.id)
            if values:
                return values
        return []

    def arguments(self, function, name):
        names = [a.arg for a in function.args.args if a.arg not in ("self", "cls")]
        if name not in (*names, *(a.arg for a in function.args.kwonlyargs)):
            return []
        calls = [
            call
            for call in self.calls[function.name]
            if function in self.near(call, self.functions[function.name])
        ]
        return [
            None,
            *(call.args[names.index(name)] for call in calls if name in names[: len(call.args)]),
            *(keyword.value for call in calls for keyword in call.keywords if keyword.arg == name),
        ]


def assigned(node, name):
    match node:
        case ast.Assign(targets=[target], value=value) | ast.For(target=target, iter=value):
            pass
        case ast.AnnAssign() | ast.AugAssign() | ast.NamedExpr():
            target, value = node.target, node.value
        case ast.comprehension():
            target, value = node.target, node.iter
        case ast.Call(func=ast.Attribute(value=target, attr="append"), args=[value]):
            pass
        case _:
            return []
    if (
        isinstance(target, ast.Tuple)
        and isinstance(value, ast.Tuple)
        and not isinstance(node, ast.For | ast.comprehension)
    ):
        return [v for t, v in zip(target.elts, value.elts, strict=False) if getattr(t, "id", None) == name]
    return [value] * any(getattr(part, "id", None) == name for part in ast.walk(target))


def is_english(template):
    """Whether it is a phrase, and not a key, a unit or a pattern, which stay as they are typed."""
    words = re.search(r"(?<![\w.=-])[A-Za-z][a-z]+[,:.]? [\w{\"(-]|[\w}\"] [a-z]{2,}\b", template)
    return bool(words) and not re.search(r"\\|\(\?", template)


def help_texts():
    from typer.main import get_command

    from dynunc.cli._app import app
    from dynunc.cli._language import PARSER_PHRASES, helped

    texts = (part for holder in helped(get_command(app)) for part in (holder.help or "").split("\n\n"))
    return dict.fromkeys([*(" ".join(text.split()) for text in texts if text), *PARSER_PHRASES], "help")


def templates():
    """Each template with its place."""
    return {**dict.fromkeys(SHARED, "_errors.py"), **Source().found, **help_texts()}


def main():
    wanted, known = templates(), set()
    for file in sorted(FOLDER.glob("*.toml")):
        entries = tomllib.loads(file.read_text(encoding="utf-8"))
        known |= set(entries)
        if "--prune" in sys.argv and file.stem != "particular":
            lines = (
                " = ".join(json.dumps(s, ensure_ascii=False) for s in pair) + "\n"
                for pair in entries.items()
                if pair[0] in wanted
            )
            file.write_text("".join(lines), encoding="utf-8")
    for template, place in wanted.items():
        if template not in known:
            print(f'{json.dumps(template, ensure_ascii=False)} = ""  # {place}')


if __name__ == "__main__":
    main()
