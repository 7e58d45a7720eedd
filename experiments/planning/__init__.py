"""What is to be run: the config, the instances and the solvers."""
