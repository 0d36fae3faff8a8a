"""Linear GAMSPy models as sparse matrices, without the GAMS engine.

This is the one subpackage that reads GAMSPy's private names. It knows nothing of scheduling.
"""

from greenshop.algebra.container import Container
from greenshop.algebra.expansion import expand
from greenshop.algebra.mistakes import ModelWarning
from greenshop.algebra.tree import UnsupportedError
from greenshop.core.matrix import Matrix

__all__ = ["Container", "Matrix", "ModelWarning", "UnsupportedError", "expand"]
