"""Tell the rate limit who is calling. A token counts only once the database has confirmed it."""

import asyncio
from collections import OrderedDict
from contextlib import suppress

from fastapi.concurrency import run_in_threadpool
from sqlalchemy import select, union_all
from sqlalchemy.exc import SQLAlchemyError
from starlette.datastructures import QueryParams
from starlette.types import Scope

from wearabouts_server.accounts.service import digest_of
from wearabouts_server.accounts.tables import TokenRow
from wearabouts_server.database import Sessions, now
from wearabouts_server.phones.tables import PhoneRow

MOST_CALLERS = 200_000
_LOOKUPS_AT_ONCE = 2  # so that a flood of made-up tokens leaves threads for everyone else
_LONGEST_WAIT_S = 1.0


def token_digest(scope: Scope, authorization: bytes) -> str | None:
    """Return the digest of the token that the request's route will go by, or None."""
    token = authorization.decode("latin-1").rpartition(" ")[2]
    if scope["path"].startswith("/v1/push/"):
        token = QueryParams(scope["query_string"]).get("token") or token
    return digest_of(token) if token else None


class KnownTokens:
    """The tokens that the database has confirmed.

    It grants no access: each route checks the token again.
    """

    def __init__(self, sessions: Sessions) -> None:
        self._sessions, self._slots = sessions, asyncio.Semaphore(_LOOKUPS_AT_ONCE)
        self._digests: OrderedDict[str, None] = OrderedDict()

    async def confirm(self, digest: str) -> bool:
        """Return whether it is a login's or a phone's. It is not if the database cannot say in
        time.
        """
        if digest in self._digests:
            return True
        with suppress(TimeoutError, SQLAlchemyError):
            await asyncio.wait_for(self._slots.acquire(), _LONGEST_WAIT_S)
            try:
                if await run_in_threadpool(self._is_stored, digest):
                    self._digests[digest] = None
            finally:
                self._slots.release()
        if len(self._digests) > MOST_CALLERS:
            self._digests.popitem(last=False)
        return digest in self._digests

    def forget(self, digest: str) -> None:
        """Ask the database again the next time that this token is seen."""
        self._digests.pop(digest, None)

    def _is_stored(self, digest: str) -> bool:
        logins = select(TokenRow.digest).filter_by(digest=digest).where(TokenRow.expires > now())
        phones = select(PhoneRow.digest).filter_by(digest=digest)
        with self._sessions() as session:
            return session.scalar(union_all(logins, phones)) is not None
