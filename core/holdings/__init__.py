"""What each library owns: licences, branches and copies."""
