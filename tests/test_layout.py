"""The direction of imports, and what the manual says of it."""

import re
import tomllib

from running import BIN, ROOT, execute


def test_imports_point_one_way():
    assert "0 broken" in execute([BIN / "lint-imports", "--no-cache"], cwd=ROOT).stdout


def test_the_manual_lists_the_packages_in_that_order():
    contract = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    layers = [name for layer in contract["contracts"][0]["layers"] for name in layer.split(" | ")]
    packages = [name for name in reversed(layers) if (ROOT / "pdfmpi" / name).is_dir()]
    assert re.findall(r"(?m)^\| `(\w+)/` \|", (ROOT / "docs/code.md").read_text()) == packages
