"""The HTTP layer: routes, error responses and authentication."""
