"""Outside sources of books and of facts about them. Each is off until an integration is added for it."""
