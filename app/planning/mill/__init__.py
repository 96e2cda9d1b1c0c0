"""The mill plan: surplus slabs, production and dates together. It joins matching and scheduling."""
