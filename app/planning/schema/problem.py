"""What every problem has: its options, and a table of the methods that can solve it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pkgutil import resolve_name
from typing import Annotated, Any, ClassVar

from app.planning.schema.documents import Record, did_you_mean
from app.planning.schema.faults import Fault
from app.planning.schema.fields import NonNegative, Positive, Text, whole


class Options(Record):
    """How a problem is to be solved."""

    time_limit: Positive = Decimal(10)
    """The seconds from the start of the job, including the preparation."""
    method: Text = "auto"
    """`auto`, or one of the kind's named methods."""
    max_plans: Annotated[int, whole(1)] = 20
    """The most plans to return: the recommended one, the front's ends, then an even spread."""
    gap: NonNegative = Decimal(0)
    """Stop once the gap is this small."""
    seed: Annotated[int, whole(0, 2**31 - 1)] = 0
    threads: Annotated[int, whole(1, 1024)] | None = None
    """The default is the worker's share of the machine's cores."""


@dataclass(frozen=True)
class Method:
    """An entry in a kind's table of methods."""

    function: str
    """Its function, as `module:name`. It is only named here, so that the table loads no solver."""
    when: str
    """A sentence that tells users when to choose the method."""
    refuses: tuple[str, ...] = ()
    """The rules that it cannot honour."""

    def load(self) -> Any:
        """Import the method's function, which compiles all of its kernels."""
        return resolve_name(self.function)


class Problem(Record):
    """The base class of each kind's problem document."""

    methods: ClassVar[Mapping[str, Method]]

    options: Options = Options()

    def rules_in_use(self) -> set[str]:
        """The rules that this problem uses and that some method refuses."""
        return set()

    def faults(self) -> Iterable[Fault]:
        name, path = self.options.method, ("options", "method")
        if name not in self.methods:
            yield Fault(path, f"is not a known method; {did_you_mean(name, self.methods)}")
            return
        for rule in sorted(self.rules_in_use().intersection(self.methods[name].refuses)):
            able = [other for other, method in self.methods.items() if rule not in method.refuses]
            yield Fault(
                path, f"{name} cannot honour `{rule}`; these methods can: {', '.join(able)}"
            )
