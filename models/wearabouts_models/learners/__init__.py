"""Learners on plain arrays, for both committees. scikit-learn may fit one, but what is kept and
what answers is ours, so a model file outlives any version of it."""
