"""Every page's Python examples and commands run, and give what the page shows."""

import ast
import re
import shlex
import shutil

import matplotlib.pyplot as plt
import pytest
from support import PAGES, ROOT

from wd_mesa.cli import _build_parser, _join_negative_values, main

# Commands that start with one of these aren't run. Their flags must still exist.
NOT_RUN = {
    "wd-mesa app": "a server, which tests/app starts",
    "wd-mesa reproduce": "takes minutes; tests/paper runs it",
    "wd-mesa sweep --strategy adaptive-bounds": "slow; batch/gallery.py runs it",
    "wd-mesa sweep batch/strategies.toml --out results/cluster": "needs a Dask cluster",
}
# A sweep on the command line gets these flags too, unless its page shows its output.
SHORTER_SWEEP = ["--runs", "2", "--step-limit", "30"]

# A fenced block's language and text, and any block of output right after it.
BLOCK = re.compile(r"^```(\S*)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.M | re.S)


def commands_in(text):
    lines = text.replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True) for line in lines if line.startswith("wd-mesa ")]


def run_command(words, is_output_shown):
    if shlex.join(words).startswith(tuple(NOT_RUN)):
        _build_parser().parse_args(_join_negative_values(words[1:]))
        return
    shortened = SHORTER_SWEEP if words[1] == "sweep" and not is_output_shown else []
    assert main(words[1:] + shortened) == 0, shlex.join(words)


def run_python(source, names, path):
    """Run it, and compare each expression with its comment if that is a Python value."""
    lines = source.splitlines()
    for statement in ast.parse(source).body:
        if not isinstance(statement, ast.Expr):
            exec(compile(ast.Module([statement], []), path, "exec"), names)
            continue
        value = eval(compile(ast.Expression(statement.value), path, "eval"), names)
        try:
            shown = ast.literal_eval(lines[statement.end_lineno - 1].partition("  # ")[2])
        except (SyntaxError, ValueError):
            continue
        assert value == shown, lines[statement.end_lineno - 1]


def run_page(page, capsys):
    names = {"__name__": "__main__"}
    text = page.read_text(encoding="utf-8")
    for block in BLOCK.finditer(text):
        language, source, output = block.groups()
        capsys.readouterr()
        if language == "python":
            blank_lines = "\n" * text.count("\n", 0, block.start(2))  # for a traceback's numbers
            run_python(blank_lines + source, names, str(page))
        elif language in ("sh", ""):
            for words in commands_in(source):
                run_command(words, is_output_shown=bool(output))
        if output:
            assert capsys.readouterr().out == output
        plt.close("all")


@pytest.mark.filterwarnings("ignore::wd_mesa.InputWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # workers take longer to start than these sweeps
    shutil.copytree(ROOT / "batch", "batch")
    shutil.copytree(ROOT / "docs", "docs", ignore=shutil.ignore_patterns("images", "replication"))
    run_page(page, capsys)


@pytest.mark.parametrize(
    "example",
    [
        "```python\n1 + 1  # 3\n```\n",
        "```python\nprint(2)\n```\n\n```text\n3\n```\n",
        "```sh\nwd-mesa run \\\n    --mu 7\n```\n",
    ],
)
def test_a_wrong_example_would_be_noticed(example, tmp_path, capsys):
    page = tmp_path / "page.md"
    page.write_text(example)
    with pytest.raises(AssertionError):
        run_page(page, capsys)
