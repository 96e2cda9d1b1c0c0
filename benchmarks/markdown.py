"""Markdown tables, printed a row at a time."""


def print_row(*cells: object) -> None:
    """Print a row at once, so that a long benchmark shows its progress."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*titles: str) -> None:
    """Print the titles and the line below them."""
    print_row(*titles)
    print("|---" * len(titles) + "|")


def figure(number: float | None) -> str:
    """Format a number with up to three decimals."""
    return "none" if number is None else f"{number:z,.3f}".rstrip("0").removesuffix(".")
