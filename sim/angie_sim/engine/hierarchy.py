"""What an elaborated design holds, of which Amaranth 0.5 has no public view."""

from typing import Any, NamedTuple

from angie.errors import SetupError


class Block(NamedTuple):
    """One module of a design. Signals are known by `id`, because `==` on them makes logic."""

    origins: tuple[Any, ...]  # the objects that were elaborated into it
    domains: dict[str, Any]
    driven: dict[str, set[int]]  # by domain, and "comb"


def blocks_of(fragment: Any) -> list[Block]:
    """Every module of a fragment, or of a simulator's design."""
    try:
        if hasattr(fragment, "_design"):
            fragment = fragment._design.fragment
        driven = {
            domain: {id(signal) for signal in statements._lhs_signals()}
            for domain, statements in fragment.statements.items()
        }
        own = Block(fragment.origins or (), fragment.domains, driven)
        return [own, *(block for child, *_ in fragment.subfragments for block in blocks_of(child))]
    except AttributeError as error:
        raise SetupError(f"cannot look into the design ({error}): install Amaranth 0.5") from None


def all_driven(blocks: list[Block]) -> set[int]:
    """The signals that the design drives."""
    return {signal for block in blocks for signals in block.driven.values() for signal in signals}
