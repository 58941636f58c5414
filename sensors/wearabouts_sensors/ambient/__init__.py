"""The surroundings: Wi-Fi and the clock."""
