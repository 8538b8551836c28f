"""The vocabulary that every method shares: instance, network, rules, routes, sorting and plan."""
