"""The worker: it takes jobs from the queue, solves them in child processes and stores results."""
