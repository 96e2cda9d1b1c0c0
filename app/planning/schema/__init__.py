"""The documents that users send and receive. The service imports nothing else below the kinds."""
