"""What the accounts subject declares."""

from wearabouts_server.accounts.routes import router
from wearabouts_server.accounts.tables import AttemptRow, InvitationRow, TokenRow, UserRow
from wearabouts_server.declarations import ExportedLines, NotExported, PatientRows, Subject

_SECRET = NotExported("it is the hash of a secret")


def _account(user: UserRow) -> object:
    more = {"pseudonym": user.pseudonym, "created": user.created}
    return user.reply().model_dump() | user.details.model_dump() | more


SUBJECT = Subject(
    router,
    rows=[
        PatientRows(UserRow.id, ExportedLines("account.json", UserRow.id, _account)),
        PatientRows(TokenRow.user_id, _SECRET, tokens=True),
        PatientRows(InvitationRow.user_id, _SECRET),
        PatientRows(
            AttemptRow.username, NotExported("it only counts wrong passwords"), by_username=True
        ),
    ],
)
