"""Speed and memory. Run each as `python -m tests.benchmarks.NAME`, on an otherwise idle machine."""
