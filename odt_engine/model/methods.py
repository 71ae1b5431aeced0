"""How to search: one parameter class a method."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

from odt_engine.model.checks import check_count, check_positive, check_share
from odt_engine.model.errors import InputError

Size = tuple[int, int, int]
SIDES = ("origins", "destinations", "slots")


def _checked_size(size: Size) -> Size:
    parts = tuple(size) if isinstance(size, Iterable) else ()
    if len(parts) != 3:
        raise InputError(f"size must be three numbers (origins, destinations, slots), not {size!r}.")
    for side, part in zip(SIDES, parts, strict=True):
        check_count(f"The number of {side} in size", part)
    return int(parts[0]), int(parts[1]), int(parts[2])


@dataclass(frozen=True, kw_only=True)
class Method:
    """Every run has a budget. One that meets it keeps what it finished, with `complete` False."""

    name: ClassVar[str]
    max_patterns: int = 10_000_000
    max_seconds: float = 120

    def __post_init__(self) -> None:
        check_count("max_patterns", self.max_patterns)
        check_positive("max_seconds", self.max_seconds)


@dataclass(frozen=True, kw_only=True)
class Growing(Method):
    """A method that grows patterns step by step, up to optional bounds."""

    max_origins: int | None = None
    max_destinations: int | None = None
    max_slots: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for side in SIDES:
            check_count(f"max_{side}", getattr(self, f"max_{side}"), optional=True)


@dataclass(frozen=True, kw_only=True)
class Exact(Growing):
    """Every pattern of density `min_density` or more.

    The minimum sizes and `maximal` filter the output. `size` (origins, destinations, slots) sets the
    minimum and the maximum at once.
    """

    name = "exact"
    min_density: float = 0.5
    min_origins: int = 1
    min_destinations: int = 1
    min_slots: int = 1
    size: Size | None = None
    maximal: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_share("min_density", self.min_density)
        if self.size is not None:
            object.__setattr__(self, "size", _checked_size(self.size))
        for index, side in enumerate(SIDES):
            least, most = getattr(self, f"min_{side}"), getattr(self, f"max_{side}")
            check_count(f"min_{side}", least)
            if most is not None and least > most:
                raise InputError(f"min_{side} ({least}) is above max_{side} ({most}).")
            if self.size and not least <= self.size[index] <= (most or self.size[index]):
                raise InputError(f"size asks for {self.size[index]} {side}, outside min_{side} and max_{side}.")


@dataclass(frozen=True, kw_only=True)
class TopK(Growing):
    """At each level up to `max_level`, the `k` triples with most hot cells."""

    name = "top-k"
    k: int = 100
    max_level: int = 12

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("k", self.k)
        check_count("max_level", self.max_level, least=3)


@dataclass(frozen=True, kw_only=True)
class Approximate(Method):
    """A method that tests `samples` combinations of one `size`; None tests every combination."""

    size: Size = (2, 2, 2)
    min_density: float = 0.5
    samples: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "size", _checked_size(self.size))
        check_share("min_density", self.min_density)
        check_count("samples", self.samples, optional=True)
        check_count("seed", self.seed, least=0)


@dataclass(frozen=True, kw_only=True)
class Sampled(Approximate):
    """Dense triples of one `size` (origins, destinations, slots), among `samples` random combinations."""

    name = "sampled"


@dataclass(frozen=True, kw_only=True)
class Weighted(Approximate):
    """Dense triples of one `size` (origins, destinations, slots), among the `samples` likeliest."""

    name = "weighted"


@dataclass(frozen=True, kw_only=True)
class Highlights(Growing):
    """`count` patterns, picked in turn so that each adds the most hot flow not yet covered."""

    name = "highlights"
    count: int = 10
    min_density: float = 0.5

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("count", self.count)
        check_share("min_density", self.min_density)


METHODS: dict[str, type[Method]] = {kind.name: kind for kind in (Highlights, Exact, TopK, Sampled, Weighted)}


def smallest_size(method: Method) -> Size:
    """The fewest origins, destinations and slots that a pattern in the result can have."""
    if isinstance(method, Exact):
        return method.size or (method.min_origins, method.min_destinations, method.min_slots)
    return method.size if isinstance(method, Approximate) else (1, 1, 1)


def largest_size(method: Method) -> tuple[int | None, ...]:
    """The most origins, destinations and slots; None where there is no bound."""
    return getattr(method, "size", None) or tuple(getattr(method, f"max_{side}") for side in SIDES)
