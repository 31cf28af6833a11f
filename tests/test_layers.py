import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "hbcodec"
LAYERS = [
    ["cli", "__main__", "__init__"],
    ["transforms", "evaluation"],
    ["batch"],
    ["conversion"],
    ["reading", "writing"],
    ["encoder"],
    ["analysis", "decoder"],
    ["sources", "http_file"],
    ["dsp", "format", "audio"],
]
DEPTHS = {part: depth for depth, parts in enumerate(LAYERS) for part in parts}


def imported_parts(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom | ast.Import):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names = [(prefix + alias.name).split(".") for alias in node.names]
            yield from (name[1] for name in names if name[0] == "hbcodec" and len(name) > 1)


@pytest.mark.parametrize("part", sorted({path.stem for path in PACKAGE.glob("[a-z]*")}))
def test_no_part_imports_from_a_layer_above_it(part):
    paths = [*PACKAGE.glob(f"{part}.py"), *PACKAGE.glob(f"{part}/**/*.py")]
    own = DEPTHS.get(part, len(LAYERS))
    imported = {other for path in paths for other in imported_parts(path)}
    assert {other for other in imported if DEPTHS.get(other, len(LAYERS)) < own} == set()
