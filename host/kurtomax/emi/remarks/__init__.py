"""What a verdict tells of, though it bars no pass."""
