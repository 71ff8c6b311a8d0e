"""Mininet networks of hula_switch. docs/networks.md describes the parts meant for your own scripts."""
