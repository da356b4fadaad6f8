"""The manual: its commands run as typed, print what it shows, and its links lead somewhere."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
GUIDES = sorted(ROOT.glob("docs/guides/*.md"))
BLOCK = re.compile(r"(<!-- not run.*-->\n)?```(\w+)\n((?s:.*?))```")
BETWEEN = "-- next block --"


def steps(page):
    """Each block of commands, with the output that is shown after it."""
    found = []
    for is_skipped, language, text in BLOCK.findall(page.read_text()):
        if language == "sh" and not is_skipped:
            found.append([re.sub(r"(?m)^(.*?) +# exits with (\d).*$", r"(set +e; \1; test $? = \2)", text), ""])
        elif language == "text":
            found[-1][1] = text
    return found


def require_shown(shown, printed):
    """Its lines come in this order. `…` stands for anything."""
    lines = iter(" ".join(line.split()) for line in printed.splitlines())
    for line in filter(str.strip, shown.splitlines()):
        pattern = ".*".join(map(re.escape, " ".join(line.split()).split("…")))
        assert any(re.fullmatch(pattern, other) for other in lines), f"{line}\nis not in:\n{printed}"


def follow(page, folder, installed):
    blocks = steps(page)
    script = f"echo '{BETWEEN}'\n".join(commands for commands, _ in blocks)
    environment = {**os.environ, "PATH": f"{installed}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-e"],
        input=script,
        cwd=folder,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout
    for (_, shown), printed in zip(blocks, done.stdout.split(BETWEEN), strict=True):
        require_shown(shown, printed)


def test_the_readme_runs_as_typed(installed):
    follow(ROOT / "README.md", ROOT, installed)


def test_the_guides_run_as_typed_and_keep_to_their_own_folders(installed, tmp_path):
    for folder in ["scenarios", "docs"]:
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for guide in GUIDES:
        follow(guide, tmp_path, installed)
    assert sorted(path.name for path in (tmp_path / "checker-out").iterdir()) == [guide.stem for guide in GUIDES]


def test_output_that_differs_is_noticed():
    require_shown("one …\n  three", "one two\nthree")
    for shown in ["one", "three\none …"]:
        with pytest.raises(AssertionError):
            require_shown(shown, "one two\nthree")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for link in re.findall(r"\]\(([^)]+)\)", BLOCK.sub("", page.read_text())):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        headings = re.findall(r"(?m)^#+ (.*)", target.read_text()) if anchor else []
        assert not anchor or anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings], (
            link
        )
