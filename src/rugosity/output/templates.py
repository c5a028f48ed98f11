"""The HTML templates beside this file. Everything put into them is escaped."""

import base64

import jinja2

_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.PackageLoader("rugosity", "output"),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
)
_ENVIRONMENT.filters["base64"] = lambda text: base64.b64encode(text.encode()).decode()


def render(template: str, **content: object) -> str:
    return _ENVIRONMENT.get_template(template).render(**content)
