"""Finding the state or parameter that a user means."""

from preycore.model.model import Model
from preycore.model.tables import Kind, of_kind


def known_name(model: Model, given: object, kind: Kind) -> str:
    """The model's own spelling of a name, which must be of this kind."""
    return of_kind(given, model.resolve(str(given)), kind, model.states, model.symbols)


def state_index(model: Model, given: object) -> int:
    return model.states.index(known_name(model, given, "state"))
