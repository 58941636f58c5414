"""The typed HTTP clients, the saved login, and running an application on a port."""
