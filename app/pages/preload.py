"""Imported by the process that heavy work is forked from, so that no fork compiles a template."""

from app.pages.render import TEMPLATES

for _name in TEMPLATES.list_templates():
    TEMPLATES.get_template(_name)
