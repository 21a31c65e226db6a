import ast
from pathlib import Path

ROOT = Path(__file__).parents[3]


def decorators(function):
    return {each.id for each in function.decorator_list if isinstance(each, ast.Name)}


def test_python_never_calls_an_inner_kernel():
    """An inner kernel has no wrapper for Python, so such a call would crash the interpreter."""
    trees = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): ast.parse(path.read_bytes())
        for package in ("operating_models", "management_procedures", "mse")
        for path in (ROOT / package).rglob("*.py")
    }
    functions = {
        module: [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
        for module, tree in trees.items()
    }
    inner = {
        module: {each.name for each in found if "inner_kernel" in decorators(each)}
        for module, found in functions.items()
    }
    assert any(inner.values())
    calls = []
    for module, tree in trees.items():
        imports = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
        names = inner[module].union(
            *({each.name for each in node.names} & inner.get(node.module, set()) for node in imports)
        )
        calls += [
            f"{module}.{function.name} calls {node.func.id}"
            for function in functions[module]
            if not decorators(function) & {"kernel", "inner_kernel"}
            for node in ast.walk(function)
            if isinstance(node, ast.Call) and getattr(node.func, "id", None) in names
        ]
    assert not calls
