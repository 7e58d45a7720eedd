"""The report: one HTML file that needs no other, and no network."""

import base64
import io
from pathlib import Path
from typing import Any

import yaml
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from PIL import Image


def render_page(**content: Any) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["yaml"] = lambda item: yaml.safe_dump(
        item, sort_keys=False, default_flow_style=None, allow_unicode=True
    )
    return environment.get_template("page.html.jinja").render(**content)


def embedded(png: bytes, cut: float = 0) -> str:
    """Return a data URL. As WebP, the picture is a third of the size.

    `cut` is the share of its height to leave out, at the bottom.
    """
    small = io.BytesIO()
    image = Image.open(io.BytesIO(png)).convert("RGB")
    image = image.crop((0, 0, image.width, round(image.height * (1 - cut))))
    image.save(small, "WEBP", quality=75)
    return "data:image/webp;base64," + base64.b64encode(small.getvalue()).decode()
