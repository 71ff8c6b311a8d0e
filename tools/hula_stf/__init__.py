"""A runner for the packet tests of p4c, in its STF language. docs/p4.md describes it."""
