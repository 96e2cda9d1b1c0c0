"""Compile all templates. The fork server imports this, so that no forked process has to."""

from app.pages.render import TEMPLATES

for _name in TEMPLATES.list_templates():
    TEMPLATES.get_template(_name)
