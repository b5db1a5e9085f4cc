"""The architecture page says what the folders and their imports are."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
PICTURE = PAGE.split("```")[1].splitlines()
FOLDERS = [file.parent for file in (ROOT / "fcbf_ros").glob("*/**/__init__.py")]


def row(name):
    """The line of the picture on which the folder's box has its name."""
    (number,) = (n for n, line in enumerate(PICTURE) if re.search(rf"│ +{name} +[│├┌]", line))
    return number


def test_every_folder_has_a_box_and_an_entry_point_that_exists():
    listed = dict(re.findall(r"^\| `(\S+)` \|.*\| `(\S+)` \|$", PAGE, re.MULTILINE))

    assert {ROOT / "fcbf_ros" / name for name in listed} == set(FOLDERS)
    assert all((ROOT / "fcbf_ros" / name / file).is_file() for name, file in listed.items())
    assert all(row(folder.name) for folder in FOLDERS)


def test_imports_point_down_the_picture_and_only_nodes_use_ros():
    for file in (ROOT / "fcbf_ros").glob("*/**/*.py"):
        folder, text = file.relative_to(ROOT).parts[1], file.read_text(encoding="utf-8")
        for used in re.findall(r"^ *from fcbf_ros\.(\w+)", text, re.MULTILINE):
            assert row(used) >= row(folder), f"{file} imports {used}"
        assert folder == "nodes" or not re.search(r"^ *(from|import) rclpy", text, re.MULTILINE)
