"""Give each client a scenario in the form that it knows."""

from typing import Annotated, TypeVar

from fastapi import Depends, Header

from wearabouts_messages.base import name_key
from wearabouts_messages.prescriptions import Prescription, ScenarioVersion
from wearabouts_messages.scenario import FORM, FORM_HEADER, NEWER_FIELDS, Scenario

Holder = TypeVar("Holder", Prescription, ScenarioVersion)


class ClientForm:
    """The form that a request asks for. One that does not ask is from the first release."""

    def __init__(self, form: int) -> None:
        self._is_first = form < FORM

    def of_scenario(self, scenario: Scenario) -> Scenario:
        """Return the scenario as the client can read it."""
        return scenario.in_first_form() if self._is_first else scenario

    def of(self, reply: Holder) -> Holder:
        """Return the reply with its scenario as the client can read it."""
        return reply.model_copy(update={"scenario": self.of_scenario(reply.scenario)})

    def merged(self, edited: Scenario, stored: Scenario) -> Scenario:
        """Return an edit with what the client was never shown put back, where it still applies."""
        if not self._is_first or not edited.model_fields_set.isdisjoint(NEWER_FIELDS):
            return edited
        activities = set(map(name_key, edited.activities))
        kept = {
            field: {
                n: own for n, own in getattr(stored, field).items() if name_key(n) in activities
            }
            for field in NEWER_FIELDS
        }
        return edited.model_copy(update=kept)


async def _form(
    form: Annotated[
        int,
        Header(alias=FORM_HEADER, ge=1, description=f"{FORM} adds {' and '.join(NEWER_FIELDS)}."),
    ] = 1,
) -> ClientForm:
    return ClientForm(form)


Form = Annotated[ClientForm, Depends(_form)]
