"""The worker: index upkeep, rebuilds, imports and schedules."""
