"""A beam on an elastic foundation, as a kind of ribforge model."""
