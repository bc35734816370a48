"""Pictures for covers: read safely, scaled, drawn and lettered. No database."""
