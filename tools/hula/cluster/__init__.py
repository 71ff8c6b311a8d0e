"""Networks that span machines, on Mininet's cluster edition. docs/cluster.md describes them."""
