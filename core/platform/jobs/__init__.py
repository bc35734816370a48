"""Monitors: scheduled jobs that select their work by what is due, so that a missed run loses nothing."""
