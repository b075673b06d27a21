"""A hook for MkDocs, which adds the README and the other files outside docs/ that pages link to.

The pages' links are relative to the repository, so that they work there too. Here they are turned
into links within the site. One whose target does not exist stays as it is, and fails the build.
"""

import os
import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")


def _place(path):
    """Tell where a file of the repository lies in the site."""
    if path == ROOT / "README.md":
        return "index.md"
    return path.relative_to(DOCS if DOCS in path.parents else ROOT).as_posix()


def _target(page, link):
    path = (page.parent / link).resolve()
    return path if path.is_file() and ROOT in path.parents else None


def on_files(files, config):
    found, new = set(), {ROOT / "README.md", *DOCS.glob("*.md")}
    while new:
        found |= new
        pages = [path for path in new if path.suffix == ".md"]
        links = [(page, link) for page in pages for link in LINK.findall(page.read_text("utf-8"))]
        new = {_target(*each) for each in links} - found - {None}
    for path in sorted(path for path in found if DOCS not in path.parents):
        files.append(File.generated(config, _place(path), abs_src_path=str(path)))
    return files


def on_page_markdown(markdown, page, **_):
    def moved(link):
        if not (target := _target(Path(page.file.abs_src_path), link[0])):
            return link[0]
        return Path(os.path.relpath(_place(target), Path(page.file.src_uri).parent)).as_posix()

    def plain_if_a_folder(link):  # a site has no listing of one
        return link[1] if (Path(page.file.abs_src_path).parent / link[2]).is_dir() else link[0]

    return LINK.sub(moved, re.sub(r"\[([^]]+)\]\(([^)#\s]+)\)", plain_if_a_folder, markdown))
