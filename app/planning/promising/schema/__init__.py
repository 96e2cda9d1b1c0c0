"""The documents that users write and read, and the available-to-promise arithmetic on them."""
