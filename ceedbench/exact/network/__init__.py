"""One hour on a network: a local optimum, and inequalities that bound the global one."""
