"""Compares load balancers by the completion times of real TCP flows. docs/experiment.md has the method."""
