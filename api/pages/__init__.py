"""What the web catalog and the staff console share: templates, cookies, forms and the base style sheet."""
