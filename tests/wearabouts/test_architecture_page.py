import re

from tests.support import ROOT

FOLDERS = {"enduser": "enduser_client", "expert": "expert_client"}


def test_every_file_that_the_architecture_page_names_exists():
    named = re.findall(r"`(\w+):([\w/]+\.\w+)`", (ROOT / "docs/architecture.md").read_text())
    paths = [ROOT / FOLDERS.get(name, name) / f"wearabouts_{name}" / file for name, file in named]
    assert len(paths) > 30
    assert [path for path in paths if not path.is_file()] == []
