"""Lists the small faults that can be put into a source file, and imports a file with one."""

import ast
import copy
import sys
from dataclasses import dataclass
from importlib.machinery import SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path


def _both_ways(*pairs):
    return dict(pairs) | {second: first for first, second in pairs}


_OPERATORS = _both_ways(
    (ast.Add, ast.Sub), (ast.Mult, ast.Div), (ast.And, ast.Or), (ast.BitAnd, ast.BitOr)
) | {ast.FloorDiv: ast.Mult, ast.Mod: ast.Mult, ast.Pow: ast.Mult}
_NEGATIONS = _both_ways(
    (ast.Lt, ast.GtE), (ast.Gt, ast.LtE), (ast.Eq, ast.NotEq), (ast.Is, ast.IsNot),
    (ast.In, ast.NotIn),
)  # fmt: skip
_BOUNDARIES = _both_ways((ast.Lt, ast.LtE), (ast.Gt, ast.GtE))
_EXTREMES = _both_ways(
    ("min", "max"), ("minimum", "maximum"), ("fmin", "fmax"), ("nanmin", "nanmax"),
    ("argmin", "argmax"), ("idxmin", "idxmax"),
)  # fmt: skip
_LOG_METHODS = {"debug", "info", "warning", "error", "exception"}


@dataclass(frozen=True)
class Mutant:
    """Describes one fault: `original` is replaced by `replacement` in the file."""

    path: Path
    original: ast.AST
    replacement: ast.AST
    lines: frozenset[int]  # A test is likely to notice the fault only if it runs one of these.

    def __str__(self):
        before, after = (ast.unparse(node) for node in (self.original, self.replacement))
        return f"`{before}` to `{after}`"

    def install(self, root):
        """Make the next import of the file load the mutant. The file itself is not changed."""
        name = ".".join(self.path.relative_to(root).with_suffix("").parts)
        sys.meta_path.insert(0, _MutantLoader(name.removesuffix(".__init__"), self))


def mutation_sites(path):
    """Return, for each place in the file that can be mutated, the list of its mutants."""
    tree = ast.parse(path.read_text())
    return [
        [Mutant(path, node, new, _lines(tree, statement, node)) for new in replacements]
        for statement, node in _mutable_nodes(tree, tree)
        if (replacements := _replacements(node))
    ]


def _replacements(node):
    match node:
        case ast.Compare(ops=ops):
            return [
                _with(node, ops=[*ops[:i], table[type(op)](), *ops[i + 1 :]])
                for i, op in enumerate(ops)
                for table in (_NEGATIONS, _BOUNDARIES)
                if type(op) in table
            ]
        case ast.BinOp(op=op) | ast.BoolOp(op=op) | ast.AugAssign(op=op) if type(op) in _OPERATORS:
            return [_with(node, op=_OPERATORS[type(op)]())]
        case ast.UnaryOp(op=ast.Not() | ast.Invert() | ast.USub()):
            return [node.operand]
        case ast.Constant(value=bool(value)):
            return [_with(node, value=not value)]
        case ast.Constant(value=int(value) | float(value)):
            return [_with(node, value=value + 1)]
        case ast.Name(id=name, ctx=ast.Load()) if name in ("min", "max"):
            return [_with(node, id=_EXTREMES[name])]
        case ast.Attribute(attr=name) if name in _EXTREMES:
            return [_with(node, attr=_EXTREMES[name])]
    return []


def _with(node, **fields):
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _mutable_nodes(parent, statement):
    """Yield each node that is part of the code's behaviour, with the statement that holds it."""
    for node in ast.iter_child_nodes(parent):
        if not _is_exempt(node, parent):
            holder = node if isinstance(node, ast.stmt) else statement
            yield holder, node
            yield from _mutable_nodes(node, holder)


def _is_exempt(node, parent):
    """Return whether the node is a type, log text, or a guard against programming errors.

    The guards are `dataclass(frozen=True)` and `zip(strict=True)`. Correct code gives the same
    results without them, so no test of its behaviour could notice that they are gone.
    """
    if node is getattr(parent, "annotation", None) or node is getattr(parent, "returns", None):
        return True
    match node, parent:
        case ast.AnnAssign(annotation=ast.Name(id="TypeAlias")), _:
            return True
        case ast.Call(func=ast.Attribute(attr=method)), _:
            return method in _LOG_METHODS
        case ast.keyword(arg=keyword), ast.Call(func=ast.Name(id=function)):
            return (function, keyword) in {("dataclass", "frozen"), ("zip", "strict")}
    return False


def _lines(tree, statement, node):
    """Return the lines of the node's statement, and for a module's constant those that read it."""
    lines = set(range(statement.lineno, node.end_lineno + 1))
    if statement in tree.body:
        constants = {name.id for name in _names(statement) if isinstance(name.ctx, ast.Store)}
        lines |= {name.lineno for name in _names(tree) if name.id in constants}
    return frozenset(lines)


def _names(node):
    return [part for part in ast.walk(node) if isinstance(part, ast.Name)]


class _Replacer(ast.NodeTransformer):
    def __init__(self, mutant):
        self.mutant, self.place = mutant, self._place_of(mutant.original)

    def visit(self, node):
        is_site = self._place_of(node) == self.place
        return self.mutant.replacement if is_site else self.generic_visit(node)

    @staticmethod
    def _place_of(node):
        return type(node), *(getattr(node, name) for name in node._attributes)


class _MutantLoader(SourceFileLoader):
    """Finds and loads one module, and neither reads nor writes its cached bytecode."""

    def __init__(self, name, mutant):
        super().__init__(name, str(mutant.path))
        self.mutant = mutant

    def find_spec(self, name, path=None, target=None):
        return spec_from_file_location(name, self.path, loader=self) if name == self.name else None

    def get_code(self, name):
        tree = _Replacer(self.mutant).visit(ast.parse(self.mutant.path.read_text()))
        return compile(tree, self.path, "exec")
