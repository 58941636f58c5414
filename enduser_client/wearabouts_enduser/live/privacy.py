"""The patient's right to switch off a context or an activity (Xu 2011, 2.6).

A context is noticed only at the next look at the surroundings, by when the patient may have been
there for a while. So a window waits until a later look has shown that it was not private.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from typing import Generic, TypeVar

from wearabouts_messages import WINDOW_S
from wearabouts_messages.base import name_key
from wearabouts_models.context.committee import EXPIRED_S

_DOUBT = 0.25  # a fair chance of being private is enough

Held = TypeVar("Held")


def is_private(probabilities: Mapping[str, float], private: Iterable[str]) -> bool:
    keys = set(map(name_key, private))
    return sum(p for name, p in probabilities.items() if name_key(name) in keys) >= _DOUBT


class Gate(Generic[Held]):
    """Lets a window out only if the looks on both sides of it were not private."""

    def __init__(self) -> None:
        self._looks: deque[tuple[float, bool]] = deque()
        self._held: deque[tuple[float, Held]] = deque()

    @property
    def in_private(self) -> bool:
        return bool(self._looks) and self._looks[-1][1]

    @property
    def holding_from_s(self) -> float:
        return self._held[0][0] if self._held else float("inf")

    def looked(self, time_s: float, private: bool) -> None:
        self._looks.append((time_s, private))
        while len(self._looks) > 1 and self._looks[1][0] < time_s - 2 * EXPIRED_S:
            self._looks.popleft()

    def hold(self, start_s: float, item: Held) -> None:
        self._held.append((start_s, item))

    def decided(self, now_s: float, *, guarding: bool) -> Iterator[tuple[float, Held, bool]]:
        """Each window that can now be judged, and whether it is private. In doubt, it is."""
        while self._held:
            start_s, item = self._held[0]
            before = [private for time_s, private in self._looks if time_s <= start_s][-1:]
            during = [p for time_s, p in self._looks if start_s < time_s < start_s + WINDOW_S]
            after = [private for time_s, private in self._looks if time_s >= start_s + WINDOW_S][:1]
            private = any([*before, *during, *after])
            if guarding and not (private or after):
                if now_s - start_s < EXPIRED_S:
                    return
                private = True
            self._held.popleft()
            yield start_s, item, private
