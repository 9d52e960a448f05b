"""What the readers of other programs' input decks share."""
