"""What ./run.sh shows when it has neither --cli nor --exec."""

from hula.fabric.demonstration import demonstrate_fabric


def demonstrate(net):
    demonstrate_fabric(net, patience_seconds=10)
