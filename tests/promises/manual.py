"""Narrows the Python surface to what a release's manual shows. Only that is promised."""

import re
from pathlib import Path

from tests.promises.floor import Surface

# They are written for humseek's developers.
NOT_THE_MANUAL = ("architecture.md", "benchmarks.md")


def read_manual() -> str:
    root = Path(__file__).parents[2]
    pages = [
        root / "README.md",
        *(page for page in root.glob("docs/*.md") if page.name not in NOT_THE_MANUAL),
    ]
    return "\n".join(page.read_text(encoding="utf-8") for page in pages)


def shown_in(manual: str, surface: Surface) -> Surface:
    """A method that is shown keeps its whole signature. A class or a result keeps the fields shown."""
    examples = "\n".join(re.findall(r"```python\n(.*?)```", manual, re.DOTALL))
    prose = re.sub(r"```.*?```", "", manual, flags=re.DOTALL)
    spans = (span for span in re.findall(r"`([^`\n]+)`", prose) if not span.startswith("humseek "))
    code = "\n".join([examples, *spans])
    fields = {*re.findall(r"\w+", code), *re.findall(r'"(\w+)":', manual)}
    methods = {
        *re.findall(r"\.(\w+)\(", code),
        *re.findall(r"^(\w+)(?:\(.*)?$", code, re.MULTILINE),
        *(name for names in re.findall(r"# also (.*)", examples) for name in re.findall(r"\w+", names)),
    }

    def is_shown(name: str) -> bool:
        member = re.match(r"\w+\.(\w+)", name)
        return not member or member[1] in methods

    def holds(name: str, fact: str) -> bool:
        if "(" in name:  # A field of what a call returns.
            return fact in fields
        return not fact.startswith("has ") or fact.startswith("has __") or fact.removeprefix("has ") in fields

    return {
        name: {fact for fact in facts if holds(name, fact)}
        for name, facts in surface.items()
        if is_shown(name)
    }
