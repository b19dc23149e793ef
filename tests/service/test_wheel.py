import re
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

from tests.service.deployment import running

ROOT = Path(__file__).parents[2]


def test_a_wheel_built_from_what_the_dockerfile_copies_serves_a_sweep(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    source, home = tmp_path / "source", tmp_path / "venv"
    source.mkdir()
    for names in re.findall(r"^COPY ([^-].*) \S+$", (ROOT / "Dockerfile").read_text(), re.M):
        for name in names.split():
            copy = shutil.copytree if (ROOT / name).is_dir() else shutil.copy
            copy(ROOT / name, source / name)
    python = [sys.executable, "-m"]
    subprocess.run([*python, "build", "--wheel", "--no-isolation", source], check=True)
    (wheel,) = (source / "dist").iterdir()

    venv.create(home, symlinks=True)
    pip = [*python, "pip", "--python", home / "bin" / "python"]
    subprocess.run([*pip, "install", "--no-deps", "--no-index", wheel], check=True)
    shutil.rmtree(source)
    # A path in a .pth file lends its packages but not its own .pth files, and so not the checkout.
    (packages,) = home.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    show_path = [home / "bin" / "python", "-P", "-c", "import sys; print(sys.path)"]
    assert str(ROOT / "services") not in subprocess.check_output(show_path, text=True)

    with running(tmp_path, scripts=home / "bin", workers=1) as service:
        vary = {"beta": {"from": 0.1, "to": 1.2, "count": 100}}
        request = {"kind": "sweep", "model": "pseaiqhrcd", "time": {"end": 100}, "vary": vary}
        job = service.run(request | {"metrics": ["r0", "peak(H)"]})
        assert job["result"]["tables"]["runs"]["rows"] == 100
