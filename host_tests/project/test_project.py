"""The manual and the restated constants keep in step with the code."""

import re
from pathlib import Path

import pytest

from relay87_host.paths import DEVICE_PACKAGE
from relay87_host.settings import SCHEMES, parse_settings, reference

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("boards/*/*.md"))]


def text_of(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_the_settings_reference_is_current():
    page = text_of("docs/settings.md")
    for name, table in reference.tables().items():
        assert f"<!-- {name} -->\n{table}\n" in page
    assert parse_settings(re.search("```toml\n(.*?)```", page, re.DOTALL)[1]).scheme == "adaptive"


def test_every_scheme_and_page_is_in_the_manual():
    assert [name for name in SCHEMES if f"`{name}`" not in text_of("docs/schemes.md")] == []
    pages = [f"docs/{path.name}" for path in ROOT.glob("docs/*.md")]
    assert [page for page in pages if page not in text_of("README.md")] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_core_imports_nothing_but_itself():
    allowed = (
        "relay87.core",
        "micropython",
        "array",
        "binascii",
        "gc",
        "json",
        "math",
        "sys",
        "uctypes",
    )
    for_types = ("typing", "collections.abc", "viper")
    for path in (DEVICE_PACKAGE / "core").rglob("*.py"):
        names = re.findall(r"^\s*(?:from|import) ([\w.]+)(?: import|$)", text_of(path), re.M)
        assert all(name.startswith(allowed + for_types) for name in names), path.name
