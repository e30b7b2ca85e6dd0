"""Batch queues: the cluster file, job scripts, and following the jobs."""
