"""Webhooks: the events, and their deliveries. `app.worker.webhooks` sends them."""
