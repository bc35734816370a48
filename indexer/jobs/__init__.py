"""Jobs that operators start: what each kind does, and how workers share their chunks."""
