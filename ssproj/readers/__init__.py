"""From files on disk to a Stock."""
