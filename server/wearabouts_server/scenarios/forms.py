"""Give each client a scenario in the form that it knows."""

from typing import Annotated, TypeVar

from fastapi import Depends, Header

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
        uses_newer = edited.model_fields_set & set(NEWER_FIELDS) or edited != edited.in_first_form()
        return edited.with_newer_parts_of(stored) if self._is_first and not uses_newer else edited


async def _form(
    form: Annotated[
        int,
        Header(alias=FORM_HEADER, ge=1, description=f"{FORM} asks for every field and goal."),
    ] = 1,
) -> ClientForm:
    return ClientForm(form)


Form = Annotated[ClientForm, Depends(_form)]
