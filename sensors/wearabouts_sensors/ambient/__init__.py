"""The surroundings: Wi-Fi, sound, GPS, other readings and the clock."""
