"""Loans, holds and the queue, with the policies, notices and events that go with them."""
