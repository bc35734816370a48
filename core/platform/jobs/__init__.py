"""The state of background work: jobs that staff start, monitors that run on a schedule, and the workers' keys."""
