"""Pass news between replicas through Redis. It carries only ids, and losing one only delays a
subscriber, who reads the database at each keep-alive anyway."""

import threading
import uuid
from collections.abc import Iterable
from contextlib import suppress

from wearabouts_server.notifications.notifier import Notifier

_GATHERING_S = 0.02
_RETRY_S = 0.5


class Relay:
    """Passes a notifier's news to the other replicas, and theirs to it."""

    def __init__(self, url: str, notifier: Notifier) -> None:
        from redis import Redis

        self._redis = Redis.from_url(url, socket_connect_timeout=2, socket_timeout=2)
        # Channels are not kept apart by database, as keys are.
        self._channel = f"wearabouts:{self._redis.get_connection_kwargs().get('db', 0)}"
        self._name, self._notifier = uuid.uuid4().hex.encode(), notifier
        self._lock, self._unsent = threading.Lock(), set[int]()
        self._stopping = threading.Event()
        self.connected = False
        notifier.pass_on = self._keep
        self._thread = threading.Thread(target=self._run, name="relay", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._stopping.set()
        self._thread.join()
        self._redis.close()

    def _keep(self, user_ids: Iterable[int]) -> None:
        with self._lock:
            self._unsent.update(user_ids)

    def _run(self) -> None:
        from redis import RedisError

        while not self._stopping.is_set():
            with suppress(RedisError, OSError):
                self._exchange()
            self.connected = False
            self._stopping.wait(_RETRY_S)

    def _exchange(self) -> None:
        with self._redis.pubsub() as listener:  # type: ignore[no-untyped-call]
            listener.subscribe(self._channel)
            while not self._stopping.wait(_GATHERING_S):
                while message := listener.get_message():
                    if message["type"] == "subscribe":  # anything may have been missed till now
                        self.connected = True
                        self._notifier.wake_all()
                    elif (words := message["data"].split())[:1] != [self._name]:
                        self._notifier.wake(int(word) for word in words[1:] if word.isdigit())
                with self._lock:
                    ids, self._unsent = self._unsent, set()
                if ids:
                    self._redis.publish(
                        self._channel, b" ".join([self._name, *(b"%d" % i for i in ids)])
                    )
