"""The scheduling documents that users send and receive."""
