"""Binary-input symmetric channels as immutable values."""
