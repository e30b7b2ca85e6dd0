"""The ways to get workers without a queue: this machine, a running scheduler, or MPI."""
