"""Runs the snippets of one Markdown page, in order, in the current folder.

`pycon` is a doctest and `python` is run, both in one namespace. In `console`, each line after `$`
must print what stands below it, if anything does, and succeed, unless that begins with `error:`.
`toml` with a `kind` is solved. A block after a comment is not run: after `<!-- from FILE -->` it
must stand in that file, but for `...` lines, and after `<!-- save FILE -->` it becomes that file.
"""

import contextlib
import doctest
import importlib
import io
import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import ribforge
from ribforge import cli

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(
    r"^(?:<!-- (from|save) (\S+) -->\n)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL
)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def run_page(page):
    text, namespace = page.read_text(encoding="utf-8"), {"__name__": "page"}
    for block in BLOCK.finditer(text):
        action, file, language, code = block.groups()
        line = text.count("\n", 0, block.start(4))
        print(f"{page.name}, line {line + 1}", file=sys.stderr)
        if action == "from":
            check_quotation(code, ROOT / file)
        elif action == "save":
            Path(file).write_text(code, encoding="utf-8")
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(code, {}, page.name, str(page), line)
            test.globs = namespace
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed
        elif language == "python":
            assert not code.startswith(">>>"), "mark a session as pycon"
            exec(compile("\n" * line + code, page, "exec"), namespace)
        elif language == "console":
            run_session(code)
        elif language == "toml" and "kind" in (model := tomllib.loads(code)):
            ribforge.load(model).solve()


def check_quotation(code, file):
    def flush_left(text):
        return re.sub(r"^ +", "", text, flags=re.MULTILINE)

    for piece in flush_left(code).split("...\n"):
        assert piece in flush_left(file.read_text(encoding="utf-8")), f"not in {file}:\n{piece}"


def run_session(code):
    for step in re.split(r"^\$ ", code.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        command, _, shown = step.partition("\n")
        words = shlex.split(command, comments=True)
        words, target = (words[:-2], words[-1]) if words[-2:-1] == [">"] else (words, None)
        printed = refusal_of(words) if shown.startswith("error:") else run_command(words)
        if target:
            Path(target).write_text(printed, encoding="utf-8")
        if shown.strip():
            assert doctest.OutputChecker().check_output(shown, printed, FLAGS), printed


def run_command(words):
    if words[0] == "ribforge":
        return in_this_process(words)
    if words[:3] == ["pip", "install", "--editable"]:
        return install_here(words[3])
    program = sys.executable if words[0] == "python" else words[0]
    return subprocess.check_output([program, *words[1:]], encoding="utf-8")


def in_this_process(words):
    sys.argv = words
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            cli.main()
        except SystemExit as stop:
            if stop.code:
                raise
    return printed.getvalue()


def refusal_of(words):
    with contextlib.redirect_stderr(io.StringIO()) as printed:
        try:
            in_this_process(words)
        except SystemExit as stop:
            if stop.code != 2:
                raise
            return printed.getvalue()
    raise AssertionError(f"not refused: {shlex.join(words)}")


def install_here(package):
    """Into the current folder, so that the environment of the tests stays as it is."""
    options = ["--no-build-isolation", "--no-deps", "--no-index", "--target", "site"]
    printed = run_command(["python", "-m", "pip", "install", "--quiet", *options, package])
    sys.path.append(str(Path("site").resolve()))
    os.environ["PYTHONPATH"] = sys.path[-1]
    importlib.invalidate_caches()
    return printed


if __name__ == "__main__":
    run_page(Path(sys.argv[1]))
