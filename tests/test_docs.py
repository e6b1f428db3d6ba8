"""Every example in the README and the manual runs, and the reference matches the code."""

import re
import shlex
import shutil
import socket
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import matplotlib
import pytest

import doc_tables
import flpopt
from flpopt._result import certificates

ROOT = Path(__file__).resolve().parent.parent
SPECIFICATION = ROOT / "flpopt/_verify/README.md"
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), SPECIFICATION]
GUIDES = sorted([*ROOT.glob("models/*.md"), *ROOT.glob("heuristics/**/*.md")])


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name if p != SPECIFICATION else "formats")
def test_examples(page, cli, tmp_path, monkeypatch):
    for folder in ("instances", "heuristics"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    with socket.create_server(("127.0.0.1", 0)) as spare:
        text = page.read_text("utf-8").replace("8786", str(spare.getsockname()[1]))

    def run(line):
        program, *words = shlex.split(line, comments=True)
        if program == "make":  # Its installing, and this suite, are what CI itself runs.
            plan = subprocess.check_output(["make", "-n", *words], cwd=ROOT, text=True)
            return [run(command) for command in re.findall(r"bin/(flpopt .*)", plan)]
        if program == "dask":
            command = [sys.executable, "-m", "dask", *words[:-1]]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            return stack.callback(process.terminate)
        code, out, err = cli(*words)
        assert (program, code) == ("flpopt", 0), err
        return out

    names = {}
    with ExitStack() as stack:
        for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.M | re.S):
            if language == "python":
                exec(block, names)
            elif language == "toml":
                Path("study.toml").write_text(block)
            elif language == "console":
                command, *shown = block.removeprefix("$ ").splitlines()
                assert set(shown) - {"..."} <= set(run(command).splitlines())
            else:
                assert language == "sh"
                for line in block.splitlines():
                    run(line)


@pytest.mark.parametrize("page", PAGES + GUIDES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    for path, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_reference_has_every_public_name():
    text = (ROOT / "docs/reference.md").read_text("utf-8")
    entries = set(re.findall(r"^::: flpopt\.(\w+)$", text, re.M))
    assert set(flpopt.__all__) - entries <= {"Problem", "__version__"}
    text += (ROOT / "docs/methods.md").read_text("utf-8")
    for module in ("plot", "generate", "highway", "heuristics", "models"):
        assert not [name for name in getattr(flpopt, module).__all__ if f"`{name}`" not in text]


def test_the_generated_tables_are_those_of_the_code():
    texts = [page.read_text("utf-8") for page in PAGES]
    shown = [block[1] for text in texts for block in doc_tables.BLOCK.findall(text)]
    assert sorted(shown) == sorted(doc_tables.TABLES)
    for text in texts:
        assert text == doc_tables.filled(text), "run python tests/doc_tables.py"


def test_the_methods_page_has_every_method():
    text = (ROOT / "docs/methods.md").read_text("utf-8")
    assert not [method.name for method in flpopt.methods() if f"`{method.name}`" not in text]


def test_the_specification_has_every_kind_and_field():
    words = set(re.findall(r"`([\w-]+)`", SPECIFICATION.read_text("utf-8")))
    never_saved = {None, "shared", "Certificate", "Step"}  # The last two are base classes.
    for record in vars(certificates).values():
        if getattr(record, "__module__", None) == certificates.__name__:
            tag = record.__struct_config__.tag
            assert {*record.__struct_encode_fields__, tag} - words <= never_saved


def test_nothing_says_to_install_flpopt_from_an_index():
    for file in (*PAGES, *GUIDES, *ROOT.glob("flpopt/**/*.py")):
        assert not re.search(r"pip install \W?flpopt", file.read_text("utf-8")), file
