"""The air interfaces: serial, TCP, RFCOMM and Bluetooth LE."""
