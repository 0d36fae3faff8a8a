"""The interactive report: one HTML file that holds its data, its scripts and its styles."""

from __future__ import annotations

import base64
import hashlib
import html
import importlib.util
import json
from collections.abc import Mapping
from pathlib import Path
from string import Template
from typing import Any

_WEB = Path(__file__).with_name("web")


def page(view: Mapping[str, Any]) -> bytes:
    """Its policy lets the browser run these scripts alone, and fetch nothing."""
    scripts = [_text(path).replace("</script", r"<\/script") for path in (*_scripts(), _WEB / "report.js")]
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    return (
        Template(_text(_WEB / "report.html"))
        .substitute(
            title=html.escape(view["title"]),
            allowed=" ".join(f"'sha256-{digest}'" for digest in digests),
            styles=_text(_WEB / "viewer.css"),
            # With no "<" in it, a label cannot end the element.
            view=json.dumps(view, allow_nan=False, separators=(",", ":")).replace("<", r"\u003c"),
            scripts="\n".join(f"<script>{script}</script>" for script in scripts),
        )
        .encode()
    )


def _scripts() -> list[Path]:
    """scripts.json names each by its package and its path there. Importing Bokeh would take a second."""
    listed = json.loads(_text(_WEB / "scripts.json"))
    return [
        Path(str(getattr(importlib.util.find_spec(package), "origin", ""))).parent / path for package, path in listed
    ]


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")
