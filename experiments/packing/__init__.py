"""Put a study into an archive, and check an archive by running it again."""
