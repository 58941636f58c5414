"""Wake the streams that wait for a user's news, on this replica and on the others."""
