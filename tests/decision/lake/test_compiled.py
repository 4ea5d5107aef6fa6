import os
import subprocess
import sys

import pytest

from tests.sites import ROOT

KERNEL = "from decision.lake.compiled import compiled\n@compiled\ndef twice(x):\n    return 2 * x\n"


@pytest.mark.parametrize("home_is_writable", [True, False])
def test_a_read_only_package_compiles_and_caches_where_it_can(tmp_path, home_is_writable):
    """A file in a folder's place stops even root from writing there."""
    (tmp_path / "kernel.py").write_text(KERNEL)
    (tmp_path / "__pycache__").touch()
    home = tmp_path / "home"
    home.mkdir() if home_is_writable else home.touch()
    kept = {key: value for key, value in os.environ.items() if not key.startswith(("NUMBA_", "XDG_"))}
    command = [sys.executable, "-c", "from kernel import twice; assert twice(21) == 42"]
    subprocess.run(command, check=True, cwd=tmp_path, env=kept | {"HOME": str(home), "PYTHONPATH": str(ROOT)})
    assert bool(list(tmp_path.rglob("*.nbi"))) == home_is_writable
