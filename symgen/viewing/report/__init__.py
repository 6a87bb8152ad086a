"""One web page about a mechanism, which needs no other file and no network."""
