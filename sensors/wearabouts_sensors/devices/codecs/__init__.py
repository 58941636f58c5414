"""One codec for each device. A new file here adds one. None has met real hardware."""
