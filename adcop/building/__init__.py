"""Turn sources into shared libraries, when they are first needed, and keep those in one cache."""
