"""What a window shows besides its activity: falls, changes of posture, steps and stillness."""

from wearabouts_models.events.recordings import falls_in, moments_of
from wearabouts_models.events.watch import EventState, Finding, Movement, watch

__all__ = ["EventState", "Finding", "Movement", "falls_in", "moments_of", "watch"]
