"""Pictures of results. They need matplotlib, which the extra `plot` installs.

Each function draws on `ax`, or on a new figure, and returns the axes.
"""

import lazy_loader

# Every command imports this package's private files, so its public names load late.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
