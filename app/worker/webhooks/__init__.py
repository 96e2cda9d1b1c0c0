"""Sending webhook events, as the Standard Webhooks specification describes."""
