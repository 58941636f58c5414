"""The one owner of falls, however they arrive: each is stored once and alerts once."""
