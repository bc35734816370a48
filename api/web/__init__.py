"""The web catalog: the pages that patrons browse, borrow from and keep their account on."""
