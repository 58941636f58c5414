"""The sensor stack: interface and monitor, buffer, processor, controller (Xu 2011, 2.4.4)."""
