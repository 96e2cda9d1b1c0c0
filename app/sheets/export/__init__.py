"""Export: from a document to rows, and from rows to a CSV file or a workbook."""
