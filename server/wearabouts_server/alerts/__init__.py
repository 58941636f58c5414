"""What needs someone's attention: noticing it, storing it and passing it on."""
