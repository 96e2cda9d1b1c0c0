"""Cell values: text, numbers, dates and units, as people and ERP systems write them."""
