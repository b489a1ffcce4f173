"""What the wheel installs, and its manual."""

import importlib.metadata
import re
import runpy
import signal
import subprocess
import sys
from pathlib import Path

import huygens
from support import INSTALLED, ROOT, command

PACKAGE = Path(huygens.__file__).parent


def test_the_command_is_installed_with_the_same_version(ball):
    assert huygens.__version__ == importlib.metadata.version("huygens")
    assert command("--version", INSTALLED).stdout == command("--version").stdout == f"huygens {huygens.__version__}\n"
    assert "the results are in ball" in command("solve ball.off", INSTALLED).stderr
    for words, status in [(["solve", "ball.off", "--sped"], 2), (["solve", "none.obj"], 1)]:
        done = subprocess.run([sys.executable, "-m", "huygens", *words], capture_output=True, text=True, check=False)
        assert (done.returncode, done.stderr[:6]) == (status, "error:")


def test_the_installed_command_takes_ctrl_c_as_its_own(ball):
    words = [INSTALLED, "solve", "ball.off", "--duration", "1000", "--steps", "1000000"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as child:
        assert any(line.startswith("running on") for line in child.stderr)
        child.send_signal(signal.SIGINT)
        rest = child.stderr.read()
    assert child.returncode == 1 and "interrupted after step" in rest and "Traceback" not in rest


def test_the_stubs_have_every_keyword():
    expected = runpy.run_path(str(ROOT / "python/tools/write_keywords.py"))["stub"]()
    stored = (ROOT / "python/huygens/_keywords.pyi").read_text(encoding="utf-8")
    assert stored.splitlines() == expected.splitlines(), "run `python python/tools/write_keywords.py`"
    assert {"py.typed", "_keywords.pyi", "_native.pyi"} < {path.name for path in PACKAGE.iterdir()}


def test_the_manuals_examples_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    examples = re.findall(r"```python\n(.*?)```", Path("docs/python.md").read_text(encoding="utf-8"), re.DOTALL)
    assert len(examples) > 4
    exec("\n".join(examples), {})  # noqa: S102
