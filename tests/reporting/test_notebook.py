import re
import sys
from pathlib import Path

import nbformat
from jupyter_client import KernelManager
from nbclient import NotebookClient

DOCS = Path(__file__).parents[2] / "docs"


def test_the_example_notebook_runs_and_is_typeset(tmp_path, monkeypatch):
    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, str(tmp_path / name))
    notebook = nbformat.read(DOCS / "example.ipynb", as_version=4)
    nbformat.validate(notebook)
    manager = KernelManager()
    manager.kernel_spec.argv[0] = sys.executable
    client = NotebookClient(notebook, km=manager, timeout=600, resources={"metadata": {"path": str(tmp_path)}})
    client.execute(cleanup_kc=True)
    shown = [output.data for cell in notebook.cells for output in cell.get("outputs", ()) if "data" in output]
    assert sum("<math" in data.get("text/html", "") for data in shown) >= 6
    assert sum("image/png" in data for data in shown) >= 4
    assert (tmp_path / "queue.html").exists()


def test_the_examples_of_the_manual_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (example,) = re.findall(r"```python\n(.*?)```", (DOCS / "reports.md").read_text("utf-8"), re.DOTALL)
    exec(example, {})
    assert {"queue.tex", "drift.png", "queue.html"} <= {path.name for path in tmp_path.iterdir()}
