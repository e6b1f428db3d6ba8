"""Set covers: the question "can these sites reach these clients?" in its smallest form."""
