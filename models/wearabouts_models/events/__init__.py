"""What a window shows besides its activity: falls, changes of posture, steps and stillness."""

from wearabouts_models.events.following import falls_in, moments_of
from wearabouts_models.events.watch import Finding, Movement, Trail, watch

__all__ = ["Finding", "Movement", "Trail", "falls_in", "moments_of", "watch"]
