"""Find and delete a researcher's models, in whichever of their studies."""

from dataclasses import dataclass

from sqlalchemy import delete, select

from wearabouts_messages.errors import NotFound, quoted
from wearabouts_messages.postures import STARTER
from wearabouts_models import Recogniser
from wearabouts_server.consent import shares
from wearabouts_server.consent.tables import ShareRow
from wearabouts_server.studies.store import MODEL, StudyStore, studies_of
from wearabouts_server.studies.tables import ProductRow


@dataclass(frozen=True)
class NamedModel:
    """The model that a request on a study names: in that study, or in another of its owner's."""

    store: StudyStore
    name: str
    study: str | None = None

    def version(self) -> str:
        """Return what changes when the model is trained again. Raise `NotFound` if it is gone."""
        home = self._home()
        named = select(ProductRow.digest).filter_by(
            study_id=home.row.id, kind=MODEL, name=self.name
        )
        if found := home.session.execute(named).first():
            return found.digest or ""
        if self.name == STARTER:
            return STARTER
        raise NotFound(f"the study {quoted(home.row.name)} has no model {quoted(self.name)}")

    def load(self) -> Recogniser | None:
        """Return the model, or None for the starter, unless one has its name."""
        if self.version() == STARTER:
            return None
        return Recogniser.from_bytes(self._home().product(MODEL, self.name))

    def _home(self) -> StudyStore:
        store = self.store
        if self.study is None:
            return store
        return StudyStore.named(store.session, store.data_dir, store.row.owner_id, self.study)


def other_models(store: StudyStore) -> dict[str, list[str]]:
    """Return the names of the models in the owner's other studies, by study."""
    studies = studies_of(store.session, store.data_dir, store.row.owner_id)
    found = {own.row.name: own.product_names(MODEL) for own in studies}
    return {study: names for study, names in found.items() if names and study != store.row.name}


def remove_models(store: StudyStore, names: list[str]) -> None:
    """Delete models, and the note of which participants they hold. The caller commits.

    A file that was downloaded is still known by its bytes, so consent still governs it.
    """
    store.discard(MODEL, names)
    holders = [str(shares.SharedModel(shares.STUDY, store.row.id, name)) for name in names]
    store.session.execute(delete(ShareRow).where(ShareRow.holder.in_(holders)))
