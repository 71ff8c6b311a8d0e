"""Generates leaf-spine and fat-tree networks as ordinary manifests. It does not import Mininet."""

from hula.fabric.files import save_fabric
from hula.fabric.options import FabricOptions

__all__ = ["FabricOptions", "save_fabric"]
