"""Markdown tables, printed a row at a time."""


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*titles: str) -> None:
    print_row(*titles)
    print("|---" * len(titles) + "|")


def figure(number: float | None) -> str:
    """A number with up to three decimals."""
    return "none" if number is None else f"{number:z,.3f}".rstrip("0").removesuffix(".")
