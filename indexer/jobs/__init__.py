"""Jobs that operators start: what each kind does, and the loop in which workers share them."""
