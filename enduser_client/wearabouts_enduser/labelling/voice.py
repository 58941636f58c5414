"""Spoken label commands, recognised on this machine by PocketSphinx. English only."""

import math
import re
from collections.abc import Iterable

import numpy as np

from wearabouts_messages import InvalidInput, WearaboutsError
from wearabouts_messages.window import Floats
from wearabouts_sensors.ambient.microphone import AUDIO_RATE_HZ

LISTEN_S = 3.0
# A grammar forces any speech into some command; words that were not said fit this badly.
_WORST_LOG_SCORE_PER_FRAME = -4.5


class VoiceCommands:
    """Recognises spoken commands for some labels. `unsayable` lists those it has no words for."""

    def __init__(self, labels: Iterable[str]) -> None:
        try:
            from pocketsphinx import Decoder
        except ImportError:
            raise WearaboutsError("voice needs the `voice` extra: pip install '.[voice]'") from None
        self._decoder = Decoder(lm=None, loglevel="FATAL", samprate=AUDIO_RATE_HZ)
        self._labels: dict[str, str] = {}
        self.unsayable: list[str] = []
        for label in labels:
            words = re.split(r"[\s_-]+", label.lower().strip())
            if all(
                re.fullmatch("[a-z']+", word) and self._decoder.lookup_word(word) for word in words
            ):
                self._labels[" ".join(words)] = label
            else:
                self.unsayable.append(label)
        choices = " | ".join(self._labels or ["sync"])
        # Not "stop <label>": in many accents it sounds just like "start <label>".
        rules = f"public <command> = (start | finish) <label> | stop | sync; <label> = {choices};"
        self._decoder.add_jsgf_string("labels", f"#JSGF V1.0; grammar labels; {rules}")
        self._decoder.activate_search("labels")

    def understand(self, sound: Floats) -> str:
        """Return the command in a few seconds of sound, or raise `InvalidInput`.

        The samples are from -1 to 1, at `AUDIO_RATE_HZ`. They are not kept.
        """
        self._decoder.start_utt()
        self._decoder.process_raw(
            np.rint(sound.clip(-1, 1) * 32767).astype("<i2").tobytes(), full_utt=True
        )
        self._decoder.end_utt()
        heard = self._decoder.hyp()
        words = [s for s in self._decoder.seg() if s.word[0].isalpha()] if heard else []
        scores = (
            math.log(max(s.ascore, 1e-300)) / (s.end_frame - s.start_frame + 1) for s in words
        )
        verb, _, rest = heard.hypstr.partition(" ") if heard else ("", "", "")
        complete = rest in self._labels or (not rest and verb in ("stop", "sync"))
        if not complete or min(scores, default=-math.inf) < _WORST_LOG_SCORE_PER_FRAME:
            raise InvalidInput('I did not understand. Say "start" and a label, or "stop".')
        return f"{verb.replace('finish', 'stop')} {self._labels.get(rest, '')}".strip()
