"""Well-posedness and global stability: a search for proofs, and a checker that is apart from it."""
