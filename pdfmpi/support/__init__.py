"""Helpers that know no physics: files, the cache, hashes, progress and derivatives."""
