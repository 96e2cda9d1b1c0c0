"""The sheets that only a scheduling workbook has."""
