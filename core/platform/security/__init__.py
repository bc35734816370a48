"""What staff and patron accounts share: hashed secrets, the site's keys, and the limit on failed sign-ins."""
