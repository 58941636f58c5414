"""Obey the sensor policy: keep on only what the present context needs (Xu 2011, 2.7)."""

import math
from collections.abc import Mapping

from wearabouts_messages.channels import placement_of, trunk_among
from wearabouts_messages.window import LOWEST_RATE_HZ
from wearabouts_models import Recogniser
from wearabouts_models.posture.sites import Site, site_of
from wearabouts_sensors import Controller, SensorState

_PLAUSIBLE = 0.05  # sensors wake as soon as a context is this likely, before it leads
_LINGER_S = 10.0  # and stay on this long after it no longer is
_FALL_RATE_HZ = 25.0  # the least at which an impact shows


class PowerManager:
    """Switches the sensors and sets their rates. Without `saving` the policy is not followed."""

    def __init__(self, controller: Controller, *, saving: bool) -> None:
        self._controller, self._saving = controller, saving
        self._placements = [status.placement for status in controller.statuses]
        # By placement and rate. All begin on, which shows their state and their battery.
        self._needed_at_s = {(n, math.inf): controller.clock.now_s() for n in self._placements}
        self._on_s = dict.fromkeys(self._placements, 0.0)
        self._elapsed_s, self._stepped_s = 0.0, controller.clock.now_s()

    def switch_off(self) -> None:
        """Switch every sensor off for a pause, which is not counted as a saving."""
        self._needed_at_s.clear()
        self._stepped_s = self._controller.clock.now_s()
        for placement in self._placements:
            self._controller.switch(placement, on=False)

    def keep_only_for_falls(self, *, allowed: bool) -> None:
        """Switch all off for a private place, except the trunk's if falls are `allowed`.

        With no batteries to save, the sensors may as well stay on.
        """
        trunk = trunk_among(self._placements) if allowed else None
        self._needed_at_s.clear()
        self._stepped_s = self._controller.clock.now_s()
        for placement in self._placements:
            self._controller.switch(placement, on=placement == trunk or not self._saving)
        if trunk:
            self._controller.set_rate(trunk, None)

    def follow(self, model: Recogniser, contexts: Mapping[str, float], *, for_falls: bool) -> bool:
        """Switch on what the likely contexts need, and return whether any sensor is wanted.

        `contexts` are probabilities. `for_falls` adds the trunk's sensor wherever any is wanted.
        """
        now_s = self._controller.clock.now_s()
        step_s, self._stepped_s = now_s - self._stepped_s, now_s
        self._elapsed_s += step_s
        self._needed_at_s |= dict.fromkeys(self._needs(model, contexts, for_falls), now_s)
        needs = [need for need, at_s in self._needed_at_s.items() if now_s - at_s <= _LINGER_S]
        for placement in self._placements:
            rate_hz = max((hz for name, hz in needs if name == placement), default=0)
            self._controller.switch(placement, on=rate_hz > 0)
            if rate_hz:
                self._controller.set_rate(placement, rate_hz if rate_hz < math.inf else None)
                self._on_s[placement] += step_s
        return bool(needs)

    @property
    def shares_on(self) -> dict[str, float]:
        """The part of live time for which each sensor was on. Its battery lasts about 1 / that."""
        return {
            name: s / self._elapsed_s if self._elapsed_s else 1.0 for name, s in self._on_s.items()
        }

    def report(self) -> list[str]:
        """Return a sentence on the battery saved by each sensor that has rested."""
        return [
            f"The {name.replace('_', ' ')} sensor rested {1 - share:.0%} of the time, "
            f"which saved about {(1 - share) * self._elapsed_s / 60:.1f} minutes of its battery."
            for name, share in self.shares_on.items()
            if share < 0.99
        ]

    def _needs(
        self, model: Recogniser, contexts: Mapping[str, float], for_falls: bool
    ) -> list[tuple[str, float]]:
        everything = [(name, math.inf) for name in self._placements]
        if not (self._saving and (policy := model.summary.sensor_policy) and contexts):
            return everything
        needs = [
            (name, policy[context].rate_hz or math.inf)
            for context, probability in contexts.items()
            if probability >= min(_PLAUSIBLE, max(contexts.values()))
            for name in policy[context].placements
        ]
        working = {
            s.placement for s in self._controller.statuses if s.state is not SensorState.LOST
        }
        if any(name not in working for name, _ in needs):  # the others must stand in for it
            return everything
        if needs and for_falls and (trunk := trunk_among(self._placements)):
            needs.append((trunk, _FALL_RATE_HZ))
        by_body = [n for n in self._placements if site_of(n) in (Site.TRUNK, Site.THIGH)]
        if needs and by_body and not any(name in by_body for name, _ in needs):
            needs.append((trunk_among(by_body) or by_body[0], LOWEST_RATE_HZ))  # for postures
        # A sensor of vital signs, or one that the expert wants on, is not the policy's to rest.
        return needs + [
            (sensor.placement, math.inf)
            for sensor in self._controller.sensors
            if sensor.placement in model.scenario.sensors.always_on
            or _gives_used_vitals(sensor.channels, model)
        ]


def _gives_used_vitals(channels: list[str], model: Recogniser) -> bool:
    used = model.activity_model.features.channels if model.activity_model else []
    plain = [name for name in channels if not placement_of(name)]
    return plain == channels or any(name in used for name in plain)
