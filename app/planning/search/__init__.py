"""The search machinery that all kinds share. It knows no model and loads no solver."""
