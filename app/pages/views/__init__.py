"""View models: the tables, charts and formatted values that the templates draw."""
