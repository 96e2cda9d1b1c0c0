"""Tables: from the rows below a header to records."""
