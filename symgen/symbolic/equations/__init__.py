"""A mechanism's equations as an author would write them: few, short and with indexed legs."""
