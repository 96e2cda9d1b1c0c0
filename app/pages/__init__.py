"""The planner's pages: HTML and SVG, rendered on the server from the same service as the API."""
