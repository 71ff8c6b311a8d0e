"""Looks at the running network from any process. Nothing here imports Mininet.

    description   what the network is: `describe_network()`
    reach         the one way to a switch's commands and to a host
    stats         every switch's statistics: `read_stats(network)`
    best_paths    where each ToR's new flows go: `read_best_paths(network)`
"""
