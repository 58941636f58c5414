"""An emulator for each device, under the device's name."""
